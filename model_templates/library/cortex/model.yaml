%YAML 1.2
---
# Ott-Antonsen mean field of the cortex model, with M = 7 + 5 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# The variable x of node P has the path P/P_op/x. Edges deliver it as x_in.
# Mixture of E: Fitted to the Allen Cell Types Database (Gouwens et al. 2019)
# Mixture of I: Fitted to the Allen Cell Types Database (Gouwens et al. 2019)

E_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "center_E_1 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_1 - mean_E)"
    - "u_E_1 = -V_r_in + v_E_1"
    - "sigma_E_1 = tanh(u_E_1/(eps*size_E))"
    - "width_E_1 = h_in*h_E*h_width_in*h_width_E*width0_E_1"
    - "r_E_1' = r_E_1*(-center_E_1 + 2*u_E_1) + sigma_E_1*u_E_1*width_E_1/pi_const"
    - "v_E_1' = drive_E - pi_const*r_E_1*(pi_const*r_E_1 + sigma_E_1*width_E_1) + u_E_1*(-center_E_1 + u_E_1)"
    # Ensemble 2 of population 1
    - "center_E_2 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_2 - mean_E)"
    - "u_E_2 = -V_r_in + v_E_2"
    - "sigma_E_2 = tanh(u_E_2/(eps*size_E))"
    - "width_E_2 = h_in*h_E*h_width_in*h_width_E*width0_E_2"
    - "r_E_2' = r_E_2*(-center_E_2 + 2*u_E_2) + sigma_E_2*u_E_2*width_E_2/pi_const"
    - "v_E_2' = drive_E - pi_const*r_E_2*(pi_const*r_E_2 + sigma_E_2*width_E_2) + u_E_2*(-center_E_2 + u_E_2)"
    # Ensemble 3 of population 1
    - "center_E_3 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_3 - mean_E)"
    - "u_E_3 = -V_r_in + v_E_3"
    - "sigma_E_3 = tanh(u_E_3/(eps*size_E))"
    - "width_E_3 = h_in*h_E*h_width_in*h_width_E*width0_E_3"
    - "r_E_3' = r_E_3*(-center_E_3 + 2*u_E_3) + sigma_E_3*u_E_3*width_E_3/pi_const"
    - "v_E_3' = drive_E - pi_const*r_E_3*(pi_const*r_E_3 + sigma_E_3*width_E_3) + u_E_3*(-center_E_3 + u_E_3)"
    # Ensemble 4 of population 1
    - "center_E_4 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_4 - mean_E)"
    - "u_E_4 = -V_r_in + v_E_4"
    - "sigma_E_4 = tanh(u_E_4/(eps*size_E))"
    - "width_E_4 = h_in*h_E*h_width_in*h_width_E*width0_E_4"
    - "r_E_4' = r_E_4*(-center_E_4 + 2*u_E_4) + sigma_E_4*u_E_4*width_E_4/pi_const"
    - "v_E_4' = drive_E - pi_const*r_E_4*(pi_const*r_E_4 + sigma_E_4*width_E_4) + u_E_4*(-center_E_4 + u_E_4)"
    # Ensemble 5 of population 1
    - "center_E_5 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_5 - mean_E)"
    - "u_E_5 = -V_r_in + v_E_5"
    - "sigma_E_5 = tanh(u_E_5/(eps*size_E))"
    - "width_E_5 = h_in*h_E*h_width_in*h_width_E*width0_E_5"
    - "r_E_5' = r_E_5*(-center_E_5 + 2*u_E_5) + sigma_E_5*u_E_5*width_E_5/pi_const"
    - "v_E_5' = drive_E - pi_const*r_E_5*(pi_const*r_E_5 + sigma_E_5*width_E_5) + u_E_5*(-center_E_5 + u_E_5)"
    # Ensemble 6 of population 1
    - "center_E_6 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_6 - mean_E)"
    - "u_E_6 = -V_r_in + v_E_6"
    - "sigma_E_6 = tanh(u_E_6/(eps*size_E))"
    - "width_E_6 = h_in*h_E*h_width_in*h_width_E*width0_E_6"
    - "r_E_6' = r_E_6*(-center_E_6 + 2*u_E_6) + sigma_E_6*u_E_6*width_E_6/pi_const"
    - "v_E_6' = drive_E - pi_const*r_E_6*(pi_const*r_E_6 + sigma_E_6*width_E_6) + u_E_6*(-center_E_6 + u_E_6)"
    # Ensemble 7 of population 1
    - "center_E_7 = mean_E + h_in*h_E*h_center_in*h_center_E*(center0_E_7 - mean_E)"
    - "u_E_7 = -V_r_in + v_E_7"
    - "sigma_E_7 = tanh(u_E_7/(eps*size_E))"
    - "width_E_7 = h_in*h_E*h_width_in*h_width_E*width0_E_7"
    - "r_E_7' = r_E_7*(-center_E_7 + 2*u_E_7) + sigma_E_7*u_E_7*width_E_7/pi_const"
    - "v_E_7' = drive_E - pi_const*r_E_7*(pi_const*r_E_7 + sigma_E_7*width_E_7) + u_E_7*(-center_E_7 + u_E_7)"
    # Means and shared variables
    - "drive_E = I_E + J_EE*s_E - J_EI*s_I_in"
    - "rate_E = r_E_1*w_E_1 + r_E_2*w_E_2 + r_E_3*w_E_3 + r_E_4*w_E_4 + r_E_5*w_E_5 + r_E_6*w_E_6 + r_E_7*w_E_7"
    - "r_E = rate_E"
    - "s_E' = (-s_E + rate_E)/tau_E"
  variables:
    # Parameters, then the mixture and other constants
    I_E: 300.0
    J_EE: 100.0
    J_EI: 120.0
    tau_E: 0.2
    h_E: 1.0
    h_center_E: 1.0
    h_width_E: 1.0
    center0_E_1: 25.221
    center0_E_2: 28.303
    center0_E_3: 31.116
    center0_E_4: 34.233
    center0_E_5: 37.538
    center0_E_6: 40.624
    center0_E_7: 44.413
    eps: 0.0001
    mean_E: 34.317164
    pi_const: 3.141592653589793
    size_E: 34.317164
    w_E_1: 0.142
    w_E_2: 0.115
    w_E_3: 0.121
    w_E_4: 0.188
    w_E_5: 0.191
    w_E_6: 0.18
    w_E_7: 0.063
    width0_E_1: 1.222
    width0_E_2: 0.952
    width0_E_3: 0.723
    width0_E_4: 1.047
    width0_E_5: 1.221
    width0_E_6: 1.077
    width0_E_7: 0.44
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    V_r_in: input(-70.0)
    s_I_in: input(1.132766917)
    # States, with their initial values
    r_E_1: variable(2.768174117)
    r_E_2: variable(1.996850054)
    r_E_3: variable(0.7341839021)
    r_E_4: variable(0.2378618957)
    r_E_5: variable(0.1558001679)
    r_E_6: variable(0.09688606816)
    r_E_7: variable(0.02860406451)
    v_E_1: variable(-58.21733087)
    v_E_2: variable(-56.84654787)
    v_E_3: variable(-56.55002203)
    v_E_4: variable(-59.93475373)
    v_E_5: variable(-61.64816753)
    v_E_6: variable(-62.66500342)
    v_E_7: variable(-63.55995401)
    s_E: output(0.8052721498)
    # Abbreviations
    center_E_1: variable(0.0)
    center_E_2: variable(0.0)
    center_E_3: variable(0.0)
    center_E_4: variable(0.0)
    center_E_5: variable(0.0)
    center_E_6: variable(0.0)
    center_E_7: variable(0.0)
    u_E_1: variable(0.0)
    u_E_2: variable(0.0)
    u_E_3: variable(0.0)
    u_E_4: variable(0.0)
    u_E_5: variable(0.0)
    u_E_6: variable(0.0)
    u_E_7: variable(0.0)
    sigma_E_1: variable(0.0)
    sigma_E_2: variable(0.0)
    sigma_E_3: variable(0.0)
    sigma_E_4: variable(0.0)
    sigma_E_5: variable(0.0)
    sigma_E_6: variable(0.0)
    sigma_E_7: variable(0.0)
    width_E_1: variable(0.0)
    width_E_2: variable(0.0)
    width_E_3: variable(0.0)
    width_E_4: variable(0.0)
    width_E_5: variable(0.0)
    width_E_6: variable(0.0)
    width_E_7: variable(0.0)
    drive_E: variable(0.0)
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
    - "center_I_1 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_1 - mean_I)"
    - "u_I_1 = -V_r_in + v_I_1"
    - "sigma_I_1 = tanh(u_I_1/(eps*size_I))"
    - "width_I_1 = h_in*h_I*h_width_in*h_width_I*width0_I_1"
    - "r_I_1' = r_I_1*(-center_I_1 + 2*u_I_1) + sigma_I_1*u_I_1*width_I_1/pi_const"
    - "v_I_1' = drive_I - pi_const*r_I_1*(pi_const*r_I_1 + sigma_I_1*width_I_1) + u_I_1*(-center_I_1 + u_I_1)"
    # Ensemble 2 of population 2
    - "center_I_2 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_2 - mean_I)"
    - "u_I_2 = -V_r_in + v_I_2"
    - "sigma_I_2 = tanh(u_I_2/(eps*size_I))"
    - "width_I_2 = h_in*h_I*h_width_in*h_width_I*width0_I_2"
    - "r_I_2' = r_I_2*(-center_I_2 + 2*u_I_2) + sigma_I_2*u_I_2*width_I_2/pi_const"
    - "v_I_2' = drive_I - pi_const*r_I_2*(pi_const*r_I_2 + sigma_I_2*width_I_2) + u_I_2*(-center_I_2 + u_I_2)"
    # Ensemble 3 of population 2
    - "center_I_3 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_3 - mean_I)"
    - "u_I_3 = -V_r_in + v_I_3"
    - "sigma_I_3 = tanh(u_I_3/(eps*size_I))"
    - "width_I_3 = h_in*h_I*h_width_in*h_width_I*width0_I_3"
    - "r_I_3' = r_I_3*(-center_I_3 + 2*u_I_3) + sigma_I_3*u_I_3*width_I_3/pi_const"
    - "v_I_3' = drive_I - pi_const*r_I_3*(pi_const*r_I_3 + sigma_I_3*width_I_3) + u_I_3*(-center_I_3 + u_I_3)"
    # Ensemble 4 of population 2
    - "center_I_4 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_4 - mean_I)"
    - "u_I_4 = -V_r_in + v_I_4"
    - "sigma_I_4 = tanh(u_I_4/(eps*size_I))"
    - "width_I_4 = h_in*h_I*h_width_in*h_width_I*width0_I_4"
    - "r_I_4' = r_I_4*(-center_I_4 + 2*u_I_4) + sigma_I_4*u_I_4*width_I_4/pi_const"
    - "v_I_4' = drive_I - pi_const*r_I_4*(pi_const*r_I_4 + sigma_I_4*width_I_4) + u_I_4*(-center_I_4 + u_I_4)"
    # Ensemble 5 of population 2
    - "center_I_5 = mean_I + h_in*h_I*h_center_in*h_center_I*(center0_I_5 - mean_I)"
    - "u_I_5 = -V_r_in + v_I_5"
    - "sigma_I_5 = tanh(u_I_5/(eps*size_I))"
    - "width_I_5 = h_in*h_I*h_width_in*h_width_I*width0_I_5"
    - "r_I_5' = r_I_5*(-center_I_5 + 2*u_I_5) + sigma_I_5*u_I_5*width_I_5/pi_const"
    - "v_I_5' = drive_I - pi_const*r_I_5*(pi_const*r_I_5 + sigma_I_5*width_I_5) + u_I_5*(-center_I_5 + u_I_5)"
    # Means and shared variables
    - "drive_I = I_I + J_IE*s_E_in - J_II*s_I"
    - "rate_I = r_I_1*w_I_1 + r_I_2*w_I_2 + r_I_3*w_I_3 + r_I_4*w_I_4 + r_I_5*w_I_5"
    - "r_I = rate_I"
    - "s_I' = (-s_I + rate_I)/tau_I"
  variables:
    # Parameters, then the mixture and other constants
    I_I: 200.0
    J_IE: 150.0
    J_II: 40.0
    tau_I: 0.5
    h_I: 1.0
    h_center_I: 1.0
    h_width_I: 1.0
    center0_I_1: 20.529
    center0_I_2: 28.106
    center0_I_3: 31.984
    center0_I_4: 37.713
    center0_I_5: 41.061
    eps: 0.0001
    mean_I: 34.247652
    pi_const: 3.141592653589793
    size_I: 34.247652
    w_I_1: 0.048
    w_I_2: 0.117
    w_I_3: 0.381
    w_I_4: 0.255
    w_I_5: 0.199
    width0_I_1: 0.532
    width0_I_2: 0.667
    width0_I_3: 1.79
    width0_I_4: 1.56
    width0_I_5: 0.901
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    V_r_in: input(-70.0)
    s_E_in: input(0.8052721498)
    # States, with their initial values
    r_I_1: variable(4.068447033)
    r_I_2: variable(2.712005912)
    r_I_3: variable(1.39595475)
    r_I_4: variable(0.2683706708)
    r_I_5: variable(0.0999170195)
    v_I_1: variable(-59.9447644)
    v_I_2: variable(-56.47635743)
    v_I_3: variable(-56.7184976)
    v_I_4: variable(-60.20515199)
    v_I_5: variable(-61.56919584)
    s_I: output(1.132766917)
    # Abbreviations
    center_I_1: variable(0.0)
    center_I_2: variable(0.0)
    center_I_3: variable(0.0)
    center_I_4: variable(0.0)
    center_I_5: variable(0.0)
    u_I_1: variable(0.0)
    u_I_2: variable(0.0)
    u_I_3: variable(0.0)
    u_I_4: variable(0.0)
    u_I_5: variable(0.0)
    sigma_I_1: variable(0.0)
    sigma_I_2: variable(0.0)
    sigma_I_3: variable(0.0)
    sigma_I_4: variable(0.0)
    sigma_I_5: variable(0.0)
    width_I_1: variable(0.0)
    width_I_2: variable(0.0)
    width_I_3: variable(0.0)
    width_I_4: variable(0.0)
    width_I_5: variable(0.0)
    drive_I: variable(0.0)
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
    V_r: -70.0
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
    - [shared/shared_op/V_r, E/E_op/V_r_in, null, {weight: 1.0}]
    - [I/I_op/s_I, E/E_op/s_I_in, null, {weight: 1.0}]
    - [shared/shared_op/h, I/I_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, I/I_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, I/I_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/V_r, I/I_op/V_r_in, null, {weight: 1.0}]
    - [E/E_op/s_E, I/I_op/s_E_in, null, {weight: 1.0}]

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/r_I. Each lags behind by the time
# tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "center_E_1 = mean_E + h*h_E*h_center*h_center_E*(center0_E_1 - mean_E)"
    - "u_E_1 = -V_r + v_E_1"
    - "sigma_E_1 = tanh(u_E_1/(eps*size_E))"
    - "width_E_1 = h*h_E*h_width*h_width_E*width0_E_1"
    - "r_E_1' = r_E_1*(-center_E_1 + 2*u_E_1) + sigma_E_1*u_E_1*width_E_1/pi_const"
    - "v_E_1' = drive_E - pi_const*r_E_1*(pi_const*r_E_1 + sigma_E_1*width_E_1) + u_E_1*(-center_E_1 + u_E_1)"
    # Ensemble 2 of population 1
    - "center_E_2 = mean_E + h*h_E*h_center*h_center_E*(center0_E_2 - mean_E)"
    - "u_E_2 = -V_r + v_E_2"
    - "sigma_E_2 = tanh(u_E_2/(eps*size_E))"
    - "width_E_2 = h*h_E*h_width*h_width_E*width0_E_2"
    - "r_E_2' = r_E_2*(-center_E_2 + 2*u_E_2) + sigma_E_2*u_E_2*width_E_2/pi_const"
    - "v_E_2' = drive_E - pi_const*r_E_2*(pi_const*r_E_2 + sigma_E_2*width_E_2) + u_E_2*(-center_E_2 + u_E_2)"
    # Ensemble 3 of population 1
    - "center_E_3 = mean_E + h*h_E*h_center*h_center_E*(center0_E_3 - mean_E)"
    - "u_E_3 = -V_r + v_E_3"
    - "sigma_E_3 = tanh(u_E_3/(eps*size_E))"
    - "width_E_3 = h*h_E*h_width*h_width_E*width0_E_3"
    - "r_E_3' = r_E_3*(-center_E_3 + 2*u_E_3) + sigma_E_3*u_E_3*width_E_3/pi_const"
    - "v_E_3' = drive_E - pi_const*r_E_3*(pi_const*r_E_3 + sigma_E_3*width_E_3) + u_E_3*(-center_E_3 + u_E_3)"
    # Ensemble 4 of population 1
    - "center_E_4 = mean_E + h*h_E*h_center*h_center_E*(center0_E_4 - mean_E)"
    - "u_E_4 = -V_r + v_E_4"
    - "sigma_E_4 = tanh(u_E_4/(eps*size_E))"
    - "width_E_4 = h*h_E*h_width*h_width_E*width0_E_4"
    - "r_E_4' = r_E_4*(-center_E_4 + 2*u_E_4) + sigma_E_4*u_E_4*width_E_4/pi_const"
    - "v_E_4' = drive_E - pi_const*r_E_4*(pi_const*r_E_4 + sigma_E_4*width_E_4) + u_E_4*(-center_E_4 + u_E_4)"
    # Ensemble 5 of population 1
    - "center_E_5 = mean_E + h*h_E*h_center*h_center_E*(center0_E_5 - mean_E)"
    - "u_E_5 = -V_r + v_E_5"
    - "sigma_E_5 = tanh(u_E_5/(eps*size_E))"
    - "width_E_5 = h*h_E*h_width*h_width_E*width0_E_5"
    - "r_E_5' = r_E_5*(-center_E_5 + 2*u_E_5) + sigma_E_5*u_E_5*width_E_5/pi_const"
    - "v_E_5' = drive_E - pi_const*r_E_5*(pi_const*r_E_5 + sigma_E_5*width_E_5) + u_E_5*(-center_E_5 + u_E_5)"
    # Ensemble 6 of population 1
    - "center_E_6 = mean_E + h*h_E*h_center*h_center_E*(center0_E_6 - mean_E)"
    - "u_E_6 = -V_r + v_E_6"
    - "sigma_E_6 = tanh(u_E_6/(eps*size_E))"
    - "width_E_6 = h*h_E*h_width*h_width_E*width0_E_6"
    - "r_E_6' = r_E_6*(-center_E_6 + 2*u_E_6) + sigma_E_6*u_E_6*width_E_6/pi_const"
    - "v_E_6' = drive_E - pi_const*r_E_6*(pi_const*r_E_6 + sigma_E_6*width_E_6) + u_E_6*(-center_E_6 + u_E_6)"
    # Ensemble 7 of population 1
    - "center_E_7 = mean_E + h*h_E*h_center*h_center_E*(center0_E_7 - mean_E)"
    - "u_E_7 = -V_r + v_E_7"
    - "sigma_E_7 = tanh(u_E_7/(eps*size_E))"
    - "width_E_7 = h*h_E*h_width*h_width_E*width0_E_7"
    - "r_E_7' = r_E_7*(-center_E_7 + 2*u_E_7) + sigma_E_7*u_E_7*width_E_7/pi_const"
    - "v_E_7' = drive_E - pi_const*r_E_7*(pi_const*r_E_7 + sigma_E_7*width_E_7) + u_E_7*(-center_E_7 + u_E_7)"
    # Ensemble 1 of population 2
    - "center_I_1 = mean_I + h*h_I*h_center*h_center_I*(center0_I_1 - mean_I)"
    - "u_I_1 = -V_r + v_I_1"
    - "sigma_I_1 = tanh(u_I_1/(eps*size_I))"
    - "width_I_1 = h*h_I*h_width*h_width_I*width0_I_1"
    - "r_I_1' = r_I_1*(-center_I_1 + 2*u_I_1) + sigma_I_1*u_I_1*width_I_1/pi_const"
    - "v_I_1' = drive_I - pi_const*r_I_1*(pi_const*r_I_1 + sigma_I_1*width_I_1) + u_I_1*(-center_I_1 + u_I_1)"
    # Ensemble 2 of population 2
    - "center_I_2 = mean_I + h*h_I*h_center*h_center_I*(center0_I_2 - mean_I)"
    - "u_I_2 = -V_r + v_I_2"
    - "sigma_I_2 = tanh(u_I_2/(eps*size_I))"
    - "width_I_2 = h*h_I*h_width*h_width_I*width0_I_2"
    - "r_I_2' = r_I_2*(-center_I_2 + 2*u_I_2) + sigma_I_2*u_I_2*width_I_2/pi_const"
    - "v_I_2' = drive_I - pi_const*r_I_2*(pi_const*r_I_2 + sigma_I_2*width_I_2) + u_I_2*(-center_I_2 + u_I_2)"
    # Ensemble 3 of population 2
    - "center_I_3 = mean_I + h*h_I*h_center*h_center_I*(center0_I_3 - mean_I)"
    - "u_I_3 = -V_r + v_I_3"
    - "sigma_I_3 = tanh(u_I_3/(eps*size_I))"
    - "width_I_3 = h*h_I*h_width*h_width_I*width0_I_3"
    - "r_I_3' = r_I_3*(-center_I_3 + 2*u_I_3) + sigma_I_3*u_I_3*width_I_3/pi_const"
    - "v_I_3' = drive_I - pi_const*r_I_3*(pi_const*r_I_3 + sigma_I_3*width_I_3) + u_I_3*(-center_I_3 + u_I_3)"
    # Ensemble 4 of population 2
    - "center_I_4 = mean_I + h*h_I*h_center*h_center_I*(center0_I_4 - mean_I)"
    - "u_I_4 = -V_r + v_I_4"
    - "sigma_I_4 = tanh(u_I_4/(eps*size_I))"
    - "width_I_4 = h*h_I*h_width*h_width_I*width0_I_4"
    - "r_I_4' = r_I_4*(-center_I_4 + 2*u_I_4) + sigma_I_4*u_I_4*width_I_4/pi_const"
    - "v_I_4' = drive_I - pi_const*r_I_4*(pi_const*r_I_4 + sigma_I_4*width_I_4) + u_I_4*(-center_I_4 + u_I_4)"
    # Ensemble 5 of population 2
    - "center_I_5 = mean_I + h*h_I*h_center*h_center_I*(center0_I_5 - mean_I)"
    - "u_I_5 = -V_r + v_I_5"
    - "sigma_I_5 = tanh(u_I_5/(eps*size_I))"
    - "width_I_5 = h*h_I*h_width*h_width_I*width0_I_5"
    - "r_I_5' = r_I_5*(-center_I_5 + 2*u_I_5) + sigma_I_5*u_I_5*width_I_5/pi_const"
    - "v_I_5' = drive_I - pi_const*r_I_5*(pi_const*r_I_5 + sigma_I_5*width_I_5) + u_I_5*(-center_I_5 + u_I_5)"
    # Means and shared variables
    - "drive_E = I_E + J_EE*s_E - J_EI*s_I"
    - "drive_I = I_I + J_IE*s_E - J_II*s_I"
    - "rate_E = r_E_1*w_E_1 + r_E_2*w_E_2 + r_E_3*w_E_3 + r_E_4*w_E_4 + r_E_5*w_E_5 + r_E_6*w_E_6 + r_E_7*w_E_7"
    - "rate_I = r_I_1*w_I_1 + r_I_2*w_I_2 + r_I_3*w_I_3 + r_I_4*w_I_4 + r_I_5*w_I_5"
    - "r_E_now = rate_E"
    - "r_I_now = rate_I"
    - "s_E' = (-s_E + rate_E)/tau_E"
    - "s_I' = (-s_I + rate_I)/tau_I"
    # What can be recorded
    - "r_E' = (r_E_now - r_E)/tau_observed"
    - "r_I' = (r_I_now - r_I)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_E: 300.0
    I_I: 200.0
    J_EE: 100.0
    J_EI: 120.0
    J_IE: 150.0
    J_II: 40.0
    tau_E: 0.2
    tau_I: 0.5
    V_r: -70.0
    h_E: 1.0
    h_center_E: 1.0
    h_width_E: 1.0
    h_I: 1.0
    h_center_I: 1.0
    h_width_I: 1.0
    center0_E_1: 25.221
    center0_E_2: 28.303
    center0_E_3: 31.116
    center0_E_4: 34.233
    center0_E_5: 37.538
    center0_E_6: 40.624
    center0_E_7: 44.413
    center0_I_1: 20.529
    center0_I_2: 28.106
    center0_I_3: 31.984
    center0_I_4: 37.713
    center0_I_5: 41.061
    eps: 0.0001
    mean_E: 34.317164
    mean_I: 34.247652
    pi_const: 3.141592653589793
    size_E: 34.317164
    size_I: 34.247652
    w_E_1: 0.142
    w_E_2: 0.115
    w_E_3: 0.121
    w_E_4: 0.188
    w_E_5: 0.191
    w_E_6: 0.18
    w_E_7: 0.063
    w_I_1: 0.048
    w_I_2: 0.117
    w_I_3: 0.381
    w_I_4: 0.255
    w_I_5: 0.199
    width0_E_1: 1.222
    width0_E_2: 0.952
    width0_E_3: 0.723
    width0_E_4: 1.047
    width0_E_5: 1.221
    width0_E_6: 1.077
    width0_E_7: 0.44
    width0_I_1: 0.532
    width0_I_2: 0.667
    width0_I_3: 1.79
    width0_I_4: 1.56
    width0_I_5: 0.901
    # States, with their initial values
    r_E_1: variable(2.768174117)
    r_E_2: variable(1.996850054)
    r_E_3: variable(0.7341839021)
    r_E_4: variable(0.2378618957)
    r_E_5: variable(0.1558001679)
    r_E_6: variable(0.09688606816)
    r_E_7: variable(0.02860406451)
    v_E_1: variable(-58.21733087)
    v_E_2: variable(-56.84654787)
    v_E_3: variable(-56.55002203)
    v_E_4: variable(-59.93475373)
    v_E_5: variable(-61.64816753)
    v_E_6: variable(-62.66500342)
    v_E_7: variable(-63.55995401)
    r_I_1: variable(4.068447033)
    r_I_2: variable(2.712005912)
    r_I_3: variable(1.39595475)
    r_I_4: variable(0.2683706708)
    r_I_5: variable(0.0999170195)
    v_I_1: variable(-59.9447644)
    v_I_2: variable(-56.47635743)
    v_I_3: variable(-56.7184976)
    v_I_4: variable(-60.20515199)
    v_I_5: variable(-61.56919584)
    s_E: variable(0.8052721498)
    s_I: output(1.132766917)
    # Abbreviations
    center_E_1: variable(0.0)
    center_E_2: variable(0.0)
    center_E_3: variable(0.0)
    center_E_4: variable(0.0)
    center_E_5: variable(0.0)
    center_E_6: variable(0.0)
    center_E_7: variable(0.0)
    u_E_1: variable(0.0)
    u_E_2: variable(0.0)
    u_E_3: variable(0.0)
    u_E_4: variable(0.0)
    u_E_5: variable(0.0)
    u_E_6: variable(0.0)
    u_E_7: variable(0.0)
    sigma_E_1: variable(0.0)
    sigma_E_2: variable(0.0)
    sigma_E_3: variable(0.0)
    sigma_E_4: variable(0.0)
    sigma_E_5: variable(0.0)
    sigma_E_6: variable(0.0)
    sigma_E_7: variable(0.0)
    width_E_1: variable(0.0)
    width_E_2: variable(0.0)
    width_E_3: variable(0.0)
    width_E_4: variable(0.0)
    width_E_5: variable(0.0)
    width_E_6: variable(0.0)
    width_E_7: variable(0.0)
    drive_E: variable(0.0)
    center_I_1: variable(0.0)
    center_I_2: variable(0.0)
    center_I_3: variable(0.0)
    center_I_4: variable(0.0)
    center_I_5: variable(0.0)
    u_I_1: variable(0.0)
    u_I_2: variable(0.0)
    u_I_3: variable(0.0)
    u_I_4: variable(0.0)
    u_I_5: variable(0.0)
    sigma_I_1: variable(0.0)
    sigma_I_2: variable(0.0)
    sigma_I_3: variable(0.0)
    sigma_I_4: variable(0.0)
    sigma_I_5: variable(0.0)
    width_I_1: variable(0.0)
    width_I_2: variable(0.0)
    width_I_3: variable(0.0)
    width_I_4: variable(0.0)
    width_I_5: variable(0.0)
    drive_I: variable(0.0)
    rate_E: variable(0.0)
    rate_I: variable(0.0)
    r_E_now: variable(0.0)
    r_I_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.0001
    r_E: variable(0.80527215)
    r_I: variable(1.1327669)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
