%YAML 1.2
---
# Ott-Antonsen mean field of the working_memory model, with M = 1 + 1 + 1 ensembles. Written by
# lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.
# The variable x of node P has the path P/P_op/x. Edges deliver it as x_in.

A_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "width_A_1 = h_in*h_A*h_width_in*h_width_A*width0_A_1"
    - "center_A_1 = mean_A + h_in*h_A*h_center_in*h_center_A*(center0_A_1 - mean_A)"
    - "r_A_1' = 2*r_A_1*v_A_1/tau_m_in + width_A_1/(pi_const*tau_m_in**2)"
    - "v_A_1' = -pi_const**2*tau_m_in*r_A_1**2 + current_A + center_A_1/tau_m_in + v_A_1**2/tau_m_in"
    # Means and shared variables
    - "rate_A = r_A_1*w_A_1"
    - "out_A = x_A*u_A*rate_A"
    - "current_A = (I_ext_in + gain_in*(35*out_A + 5*out_B_in - 16*rate_C_in))/tau_m_in"
    - "hertz_A = 1000*rate_A"
    - "x_A' = -x_A*u_A*rate_A + (1 - x_A)/tau_d_in"
    - "u_A' = U_in*rate_A*(1 - u_A) + (U_in - u_A)/tau_f_in"
  variables:
    # Parameters, then the mixture and other constants
    h_A: 1.0
    h_center_A: 1.0
    h_width_A: 1.0
    center0_A_1: 0.0
    mean_A: 0.0
    pi_const: 3.141592653589793
    w_A_1: 1.0
    width0_A_1: 0.1
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    I_ext_in: input(2.0)
    U_in: input(0.2)
    tau_m_in: input(15.0)
    tau_d_in: input(200.0)
    tau_f_in: input(1500.0)
    gain_in: input(0.0)
    out_B_in: input(0.0)
    rate_C_in: input(0.0)
    # States, with their initial values
    r_A_1: variable(0.001499069761)
    v_A_1: variable(-0.7077942477)
    x_A: variable(0.8815485161)
    u_A: output(0.448169655)
    # Abbreviations
    width_A_1: variable(0.0)
    rate_A: variable(0.0)
    out_A: variable(0.0)
    current_A: variable(0.0)
    center_A_1: variable(0.0)
    hertz_A: variable(0.0)

A_node:
  base: NodeTemplate
  operators:
    - A_op

B_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 2
    - "width_B_1 = h_in*h_B*h_width_in*h_width_B*width0_B_1"
    - "center_B_1 = mean_B + h_in*h_B*h_center_in*h_center_B*(center0_B_1 - mean_B)"
    - "r_B_1' = 2*r_B_1*v_B_1/tau_m_in + width_B_1/(pi_const*tau_m_in**2)"
    - "v_B_1' = -pi_const**2*tau_m_in*r_B_1**2 + current_B + center_B_1/tau_m_in + v_B_1**2/tau_m_in"
    # Means and shared variables
    - "rate_B = r_B_1*w_B_1"
    - "out_B = x_B*u_B*rate_B"
    - "current_B = (I_ext_in + gain_in*(5*out_A_in + 35*out_B - 16*rate_C_in))/tau_m_in"
    - "hertz_B = 1000*rate_B"
    - "x_B' = -x_B*u_B*rate_B + (1 - x_B)/tau_d_in"
    - "u_B' = U_in*rate_B*(1 - u_B) + (U_in - u_B)/tau_f_in"
  variables:
    # Parameters, then the mixture and other constants
    h_B: 1.0
    h_center_B: 1.0
    h_width_B: 1.0
    center0_B_1: 0.0
    mean_B: 0.0
    pi_const: 3.141592653589793
    w_B_1: 1.0
    width0_B_1: 0.1
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    I_ext_in: input(2.0)
    U_in: input(0.2)
    tau_m_in: input(15.0)
    tau_d_in: input(200.0)
    tau_f_in: input(1500.0)
    gain_in: input(0.0)
    out_A_in: input(0.0)
    rate_C_in: input(0.0)
    # States, with their initial values
    r_B_1: variable(0.008572719981)
    v_B_1: variable(-0.1237685304)
    x_B: variable(0.4290873512)
    u_B: output(0.7760242965)
    # Abbreviations
    rate_B: variable(0.0)
    out_B: variable(0.0)
    width_B_1: variable(0.0)
    current_B: variable(0.0)
    center_B_1: variable(0.0)
    hertz_B: variable(0.0)

B_node:
  base: NodeTemplate
  operators:
    - B_op

C_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 3
    - "width_C_1 = h_in*h_C*h_width_in*h_width_C*width0_C_1"
    - "center_C_1 = mean_C + h_in*h_C*h_center_in*h_center_C*(center0_C_1 - mean_C)"
    - "r_C_1' = 2*r_C_1*v_C_1/tau_m_in + width_C_1/(pi_const*tau_m_in**2)"
    - "v_C_1' = -pi_const**2*tau_m_in*r_C_1**2 + current_C + center_C_1/tau_m_in + v_C_1**2/tau_m_in"
    # Means and shared variables
    - "rate_C = r_C_1*w_C_1"
    - "current_C = (I_ext_in + gain_in*(13*rate_A_in + 13*rate_B_in - 14*rate_C))/tau_m_in"
  variables:
    # Parameters, then the mixture and other constants
    h_C: 1.0
    h_center_C: 1.0
    h_width_C: 1.0
    center0_C_1: 0.0
    mean_C: 0.0
    pi_const: 3.141592653589793
    w_C_1: 1.0
    width0_C_1: 0.1
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    I_ext_in: input(2.0)
    tau_m_in: input(15.0)
    gain_in: input(0.0)
    rate_A_in: input(0.0)
    rate_B_in: input(0.0)
    # States, with their initial values
    r_C_1: variable(0.01863134204)
    v_C_1: output(-0.05694882053)
    # Abbreviations
    rate_C: variable(0.0)
    width_C_1: variable(0.0)
    current_C: variable(0.0)
    center_C_1: variable(0.0)

C_node:
  base: NodeTemplate
  operators:
    - C_op

shared_op:
  base: OperatorTemplate
  equations:
    # Means and shared variables
    - "gain = number_1 * tau_m"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 2.0
    U: 0.2
    tau_m: 15.0
    tau_d: 200.0
    tau_f: 1500.0
    number_1: 0.6324555320336759
    # Abbreviations
    gain: output(0.0)

shared_node:
  base: NodeTemplate
  operators:
    - shared_op

network:
  base: CircuitTemplate
  nodes:
    "A": A_node
    "B": B_node
    "C": C_node
    "shared": shared_node
  edges:
    - [shared/shared_op/h, A/A_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, A/A_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, A/A_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/I_ext, A/A_op/I_ext_in, null, {weight: 1.0}]
    - [shared/shared_op/U, A/A_op/U_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_m, A/A_op/tau_m_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_d, A/A_op/tau_d_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_f, A/A_op/tau_f_in, null, {weight: 1.0}]
    - [shared/shared_op/gain, A/A_op/gain_in, null, {weight: 1.0}]
    - [B/B_op/out_B, A/A_op/out_B_in, null, {weight: 1.0}]
    - [C/C_op/rate_C, A/A_op/rate_C_in, null, {weight: 1.0}]
    - [shared/shared_op/h, B/B_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, B/B_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, B/B_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/I_ext, B/B_op/I_ext_in, null, {weight: 1.0}]
    - [shared/shared_op/U, B/B_op/U_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_m, B/B_op/tau_m_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_d, B/B_op/tau_d_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_f, B/B_op/tau_f_in, null, {weight: 1.0}]
    - [shared/shared_op/gain, B/B_op/gain_in, null, {weight: 1.0}]
    - [A/A_op/out_A, B/B_op/out_A_in, null, {weight: 1.0}]
    - [C/C_op/rate_C, B/B_op/rate_C_in, null, {weight: 1.0}]
    - [shared/shared_op/h, C/C_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, C/C_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, C/C_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/I_ext, C/C_op/I_ext_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_m, C/C_op/tau_m_in, null, {weight: 1.0}]
    - [shared/shared_op/gain, C/C_op/gain_in, null, {weight: 1.0}]
    - [A/A_op/rate_A, C/C_op/rate_A_in, null, {weight: 1.0}]
    - [B/B_op/rate_B, C/C_op/rate_B_in, null, {weight: 1.0}]

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/hertz_B. Each lags behind by the time
# tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "width_A_1 = h*h_A*h_width*h_width_A*width0_A_1"
    - "center_A_1 = mean_A + h*h_A*h_center*h_center_A*(center0_A_1 - mean_A)"
    - "r_A_1' = 2*r_A_1*v_A_1/tau_m + width_A_1/(pi_const*tau_m**2)"
    - "v_A_1' = -pi_const**2*tau_m*r_A_1**2 + current_A + center_A_1/tau_m + v_A_1**2/tau_m"
    # Ensemble 1 of population 2
    - "width_B_1 = h*h_B*h_width*h_width_B*width0_B_1"
    - "center_B_1 = mean_B + h*h_B*h_center*h_center_B*(center0_B_1 - mean_B)"
    - "r_B_1' = 2*r_B_1*v_B_1/tau_m + width_B_1/(pi_const*tau_m**2)"
    - "v_B_1' = -pi_const**2*tau_m*r_B_1**2 + current_B + center_B_1/tau_m + v_B_1**2/tau_m"
    # Ensemble 1 of population 3
    - "width_C_1 = h*h_C*h_width*h_width_C*width0_C_1"
    - "center_C_1 = mean_C + h*h_C*h_center*h_center_C*(center0_C_1 - mean_C)"
    - "r_C_1' = 2*r_C_1*v_C_1/tau_m + width_C_1/(pi_const*tau_m**2)"
    - "v_C_1' = -pi_const**2*tau_m*r_C_1**2 + current_C + center_C_1/tau_m + v_C_1**2/tau_m"
    # Means and shared variables
    - "gain = number_1 * tau_m"
    - "rate_A = r_A_1*w_A_1"
    - "out_A = x_A*u_A*rate_A"
    - "rate_B = r_B_1*w_B_1"
    - "out_B = x_B*u_B*rate_B"
    - "rate_C = r_C_1*w_C_1"
    - "current_A = (I_ext + gain*(35*out_A + 5*out_B - 16*rate_C))/tau_m"
    - "current_B = (I_ext + gain*(5*out_A + 35*out_B - 16*rate_C))/tau_m"
    - "current_C = (I_ext + gain*(13*rate_A + 13*rate_B - 14*rate_C))/tau_m"
    - "hertz_A_now = 1000*rate_A"
    - "hertz_B_now = 1000*rate_B"
    - "x_A' = -x_A*u_A*rate_A + (1 - x_A)/tau_d"
    - "u_A' = U*rate_A*(1 - u_A) + (U - u_A)/tau_f"
    - "x_B' = -x_B*u_B*rate_B + (1 - x_B)/tau_d"
    - "u_B' = U*rate_B*(1 - u_B) + (U - u_B)/tau_f"
    # What can be recorded
    - "hertz_A' = (hertz_A_now - hertz_A)/tau_observed"
    - "hertz_B' = (hertz_B_now - hertz_B)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 2.0
    U: 0.2
    tau_m: 15.0
    tau_d: 200.0
    tau_f: 1500.0
    h_A: 1.0
    h_center_A: 1.0
    h_width_A: 1.0
    h_B: 1.0
    h_center_B: 1.0
    h_width_B: 1.0
    h_C: 1.0
    h_center_C: 1.0
    h_width_C: 1.0
    center0_A_1: 0.0
    center0_B_1: 0.0
    center0_C_1: 0.0
    mean_A: 0.0
    mean_B: 0.0
    mean_C: 0.0
    pi_const: 3.141592653589793
    w_A_1: 1.0
    w_B_1: 1.0
    w_C_1: 1.0
    width0_A_1: 0.1
    width0_B_1: 0.1
    width0_C_1: 0.1
    number_1: 0.6324555320336759
    # States, with their initial values
    r_A_1: variable(0.001499069761)
    v_A_1: variable(-0.7077942477)
    r_B_1: variable(0.008572719981)
    v_B_1: variable(-0.1237685304)
    r_C_1: variable(0.01863134204)
    v_C_1: variable(-0.05694882053)
    x_A: variable(0.8815485161)
    u_A: variable(0.448169655)
    x_B: variable(0.4290873512)
    u_B: output(0.7760242965)
    # Abbreviations
    width_A_1: variable(0.0)
    gain: variable(0.0)
    rate_A: variable(0.0)
    out_A: variable(0.0)
    rate_B: variable(0.0)
    out_B: variable(0.0)
    rate_C: variable(0.0)
    current_A: variable(0.0)
    center_A_1: variable(0.0)
    width_B_1: variable(0.0)
    current_B: variable(0.0)
    center_B_1: variable(0.0)
    width_C_1: variable(0.0)
    current_C: variable(0.0)
    center_C_1: variable(0.0)
    hertz_A_now: variable(0.0)
    hertz_B_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.008
    hertz_A: variable(1.4990698)
    hertz_B: variable(8.57272)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
