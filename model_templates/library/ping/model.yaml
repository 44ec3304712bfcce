%YAML 1.2
---
# Ott-Antonsen mean field of the ping model, with M = 1 + 1 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# The variable x of node P has the path P/P_op/x. Edges deliver it as x_in.

E_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "width_E_1 = h_in*h_E*h_width_in*h_width_E*width0_E_1"
    - "center_E_1 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_1 - mean_E)"
    - "r_E_1' = 2*r_E_1*v_E_1/tau_m_in + width_E_1/(pi_const*tau_m_in**2)"
    - "v_E_1' = -pi_const**2*tau_m_in*r_E_1**2 + current_E + center_E_1/tau_m_in + v_E_1**2/tau_m_in"
    # Means and shared variables
    - "current_E = I_E/tau_m_in - J_EI*s_I_in"
    - "rate_E = r_E_1*w_E_1"
    - "r_E = rate_E"
    - "s_E' = (-s_E + rate_E)/tau_s_in"
  variables:
    # Parameters, then the mixture and other constants
    I_E: 10.0
    J_EI: 15.0
    h_E: 1.0
    h_center_E: 1.0
    h_width_E: 1.0
    center0_E_1: -5.0
    mean_E: -5.0
    pi_const: 3.141592653589793
    w_E_1: 1.0
    width0_E_1: 1.0
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    tau_m_in: input(10.0)
    tau_s_in: input(1.0)
    s_I_in: input(0.02638698592)
    # States, with their initial values
    r_E_1: variable(0.03548930406)
    v_E_1: variable(-0.4484589014)
    s_E: output(0.03548930406)
    # Abbreviations
    width_E_1: variable(0.0)
    current_E: variable(0.0)
    center_E_1: variable(0.0)
    rate_E: variable(0.0)
    r_E: variable(0.0)

E_node:
  base: NodeTemplate
  operators:
    - E_op

I_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 2
    - "width_I_1 = h_in*h_I*h_width_in*h_width_I*width0_I_1"
    - "center_I_1 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_1 - mean_I)"
    - "r_I_1' = 2*r_I_1*v_I_1/tau_m_in + width_I_1/(pi_const*tau_m_in**2)"
    - "v_I_1' = -pi_const**2*tau_m_in*r_I_1**2 + current_I + center_I_1/tau_m_in + v_I_1**2/tau_m_in"
    # Means and shared variables
    - "current_I = J_IE*s_E_in"
    - "rate_I = r_I_1*w_I_1"
    - "r_I = rate_I"
    - "s_I' = (-s_I + rate_I)/tau_s_in"
  variables:
    # Parameters, then the mixture and other constants
    J_IE: 15.0
    h_I: 1.0
    h_center_I: 1.0
    h_width_I: 1.0
    center0_I_1: -5.0
    mean_I: -5.0
    pi_const: 3.141592653589793
    w_I_1: 1.0
    width0_I_1: 1.0
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    tau_m_in: input(10.0)
    tau_s_in: input(1.0)
    s_E_in: input(0.03548930406)
    # States, with their initial values
    r_I_1: variable(0.02638698592)
    v_I_1: variable(-0.6031569637)
    s_I: output(0.02638698592)
    # Abbreviations
    width_I_1: variable(0.0)
    current_I: variable(0.0)
    center_I_1: variable(0.0)
    rate_I: variable(0.0)
    r_I: variable(0.0)

I_node:
  base: NodeTemplate
  operators:
    - I_op

shared_op:
  base: OperatorTemplate
  equations:
    # This node holds what several use, and PyRates wants an equation in it
    - "idle = h"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    tau_m: 10.0
    tau_s: 1.0
    # Abbreviations
    idle: output(0.0)

shared_node:
  base: NodeTemplate
  operators:
    - shared_op

network:
  base: CircuitTemplate
  nodes:
    "E": E_node
    "I": I_node
    "shared": shared_node
  edges:
    - [shared/shared_op/h, E/E_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, E/E_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, E/E_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_m, E/E_op/tau_m_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_s, E/E_op/tau_s_in, null, {weight: 1.0}]
    - [I/I_op/s_I, E/E_op/s_I_in, null, {weight: 1.0}]
    - [shared/shared_op/h, I/I_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, I/I_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, I/I_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_m, I/I_op/tau_m_in, null, {weight: 1.0}]
    - [shared/shared_op/tau_s, I/I_op/tau_s_in, null, {weight: 1.0}]
    - [E/E_op/s_E, I/I_op/s_E_in, null, {weight: 1.0}]

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/r_I. Each lags behind by the time
# tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "width_E_1 = h*h_E*h_width*h_width_E*width0_E_1"
    - "center_E_1 = mean_E + h*h_E*h_center*h_center_E*(center0_E_1 - mean_E)"
    - "r_E_1' = 2*r_E_1*v_E_1/tau_m + width_E_1/(pi_const*tau_m**2)"
    - "v_E_1' = -pi_const**2*tau_m*r_E_1**2 + current_E + center_E_1/tau_m + v_E_1**2/tau_m"
    # Ensemble 1 of population 2
    - "width_I_1 = h*h_I*h_width*h_width_I*width0_I_1"
    - "center_I_1 = mean_I + h*h_I*h_center*h_center_I*(center0_I_1 - mean_I)"
    - "r_I_1' = 2*r_I_1*v_I_1/tau_m + width_I_1/(pi_const*tau_m**2)"
    - "v_I_1' = -pi_const**2*tau_m*r_I_1**2 + current_I + center_I_1/tau_m + v_I_1**2/tau_m"
    # Means and shared variables
    - "current_E = I_E/tau_m - J_EI*s_I"
    - "current_I = J_IE*s_E"
    - "rate_E = r_E_1*w_E_1"
    - "rate_I = r_I_1*w_I_1"
    - "r_E_now = rate_E"
    - "r_I_now = rate_I"
    - "s_E' = (-s_E + rate_E)/tau_s"
    - "s_I' = (-s_I + rate_I)/tau_s"
    # What can be recorded
    - "r_E' = (r_E_now - r_E)/tau_observed"
    - "r_I' = (r_I_now - r_I)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_E: 10.0
    J_EI: 15.0
    J_IE: 15.0
    tau_m: 10.0
    tau_s: 1.0
    h_E: 1.0
    h_center_E: 1.0
    h_width_E: 1.0
    h_I: 1.0
    h_center_I: 1.0
    h_width_I: 1.0
    center0_E_1: -5.0
    center0_I_1: -5.0
    mean_E: -5.0
    mean_I: -5.0
    pi_const: 3.141592653589793
    w_E_1: 1.0
    w_I_1: 1.0
    width0_E_1: 1.0
    width0_I_1: 1.0
    # States, with their initial values
    r_E_1: variable(0.03548930406)
    v_E_1: variable(-0.4484589014)
    r_I_1: variable(0.02638698592)
    v_I_1: variable(-0.6031569637)
    s_E: variable(0.03548930406)
    s_I: output(0.02638698592)
    # Abbreviations
    width_E_1: variable(0.0)
    current_E: variable(0.0)
    center_E_1: variable(0.0)
    width_I_1: variable(0.0)
    current_I: variable(0.0)
    center_I_1: variable(0.0)
    rate_E: variable(0.0)
    rate_I: variable(0.0)
    r_E_now: variable(0.0)
    r_I_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.005
    r_E: variable(0.035489304)
    r_I: variable(0.026386986)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
