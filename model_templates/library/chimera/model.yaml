%YAML 1.2
---
# Ott-Antonsen mean field of the chimera model, with M = 1 + 1 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# The variable x of node P has the path P/P_op/x. Edges deliver it as x_in.

A_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "power2_re_A_1 = -zi_A_1**2 + zr_A_1**2"
    - "power2_im_A_1 = 2*zi_A_1*zr_A_1"
    - "center_A_1 = mean_A + h_in*h_A*h_center_in*h_center_A*(center0_A_1 - mean_A)"
    - "width_A_1 = h_in*h_A*h_width_in*h_width_A*width0_A_1"
    - "zr_A_1' = -force_im_A*power2_re_A_1 + force_im_A - force_re_A*power2_im_A_1 - center_A_1*zi_A_1 - width_A_1*zr_A_1"
    - "zi_A_1' = -force_im_A*power2_im_A_1 + force_re_A*power2_re_A_1 + force_re_A + center_A_1*zr_A_1 - width_A_1*zi_A_1"
    # Means and shared variables
    - "order_re_A = w_A_1*zr_A_1"
    - "order_im_A = w_A_1*zi_A_1"
    - "force_im_A = K_in * p_in * (order_re_A * term_1_in / 2 - order_im_A * term_2_in / 2) + K_in * (1 - p_in) * (order_re_B_in * term_1_in / 2 - order_im_B_in * term_2_in / 2)"
    - "force_re_A = K_in * p_in * (order_re_A * term_2_in / 2 + order_im_A * term_1_in / 2) + K_in * (1 - p_in) * (order_re_B_in * term_2_in / 2 + order_im_B_in * term_1_in / 2)"
    - "R_A = sqrt(order_re_A**2 + order_im_A**2)"
  variables:
    # Parameters, then the mixture and other constants
    h_A: 1.0
    h_center_A: 1.0
    h_width_A: 1.0
    center0_A_1: 0.0
    mean_A: 0.0
    w_A_1: 1.0
    width0_A_1: 1.0
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    K_in: input(7.0)
    p_in: input(0.9)
    order_re_B_in: input(0.0)
    order_im_B_in: input(0.0)
    term_1_in: input(0.0)
    term_2_in: input(0.0)
    # States, with their initial values
    zr_A_1: variable(0.1)
    zi_A_1: output(0.0)
    # Abbreviations
    order_re_A: variable(0.0)
    order_im_A: variable(0.0)
    force_im_A: variable(0.0)
    power2_re_A_1: variable(0.0)
    force_re_A: variable(0.0)
    power2_im_A_1: variable(0.0)
    center_A_1: variable(0.0)
    width_A_1: variable(0.0)
    R_A: variable(0.0)

A_node:
  base: NodeTemplate
  operators:
    - A_op

B_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 2
    - "power2_re_B_1 = -zi_B_1**2 + zr_B_1**2"
    - "power2_im_B_1 = 2*zi_B_1*zr_B_1"
    - "center_B_1 = mean_B + h_in*h_B*h_center_in*h_center_B*(center0_B_1 - mean_B)"
    - "width_B_1 = h_in*h_B*h_width_in*h_width_B*width0_B_1"
    - "zr_B_1' = -force_im_B*power2_re_B_1 + force_im_B - force_re_B*power2_im_B_1 - center_B_1*zi_B_1 - width_B_1*zr_B_1"
    - "zi_B_1' = -force_im_B*power2_im_B_1 + force_re_B*power2_re_B_1 + force_re_B + center_B_1*zr_B_1 - width_B_1*zi_B_1"
    # Means and shared variables
    - "order_re_B = w_B_1*zr_B_1"
    - "order_im_B = w_B_1*zi_B_1"
    - "force_im_B = K_in * p_in * (order_re_B * term_1_in / 2 - order_im_B * term_2_in / 2) + K_in * (1 - p_in) * (order_re_A_in * term_1_in / 2 - order_im_A_in * term_2_in / 2)"
    - "force_re_B = K_in * p_in * (order_re_B * term_2_in / 2 + order_im_B * term_1_in / 2) + K_in * (1 - p_in) * (order_re_A_in * term_2_in / 2 + order_im_A_in * term_1_in / 2)"
    - "R_B = sqrt(order_re_B**2 + order_im_B**2)"
  variables:
    # Parameters, then the mixture and other constants
    h_B: 1.0
    h_center_B: 1.0
    h_width_B: 1.0
    center0_B_1: 0.0
    mean_B: 0.0
    w_B_1: 1.0
    width0_B_1: 1.0
    # From other nodes
    h_in: input(1.0)
    h_center_in: input(1.0)
    h_width_in: input(1.0)
    K_in: input(7.0)
    p_in: input(0.9)
    order_re_A_in: input(0.0)
    order_im_A_in: input(0.0)
    term_1_in: input(0.0)
    term_2_in: input(0.0)
    # States, with their initial values
    zr_B_1: variable(0.1)
    zi_B_1: output(0.0)
    # Abbreviations
    order_re_B: variable(0.0)
    order_im_B: variable(0.0)
    force_im_B: variable(0.0)
    power2_re_B_1: variable(0.0)
    force_re_B: variable(0.0)
    power2_im_B_1: variable(0.0)
    center_B_1: variable(0.0)
    width_B_1: variable(0.0)
    R_B: variable(0.0)

B_node:
  base: NodeTemplate
  operators:
    - B_op

shared_op:
  base: OperatorTemplate
  equations:
    # Means and shared variables
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 7.0
    p: 0.9
    alpha: 1.2
    # Abbreviations
    term_1: variable(0.0)
    term_2: output(0.0)

shared_node:
  base: NodeTemplate
  operators:
    - shared_op

network:
  base: CircuitTemplate
  nodes:
    "A": A_node
    "B": B_node
    "shared": shared_node
  edges:
    - [shared/shared_op/h, A/A_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, A/A_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, A/A_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/K, A/A_op/K_in, null, {weight: 1.0}]
    - [shared/shared_op/p, A/A_op/p_in, null, {weight: 1.0}]
    - [B/B_op/order_re_B, A/A_op/order_re_B_in, null, {weight: 1.0}]
    - [B/B_op/order_im_B, A/A_op/order_im_B_in, null, {weight: 1.0}]
    - [shared/shared_op/term_1, A/A_op/term_1_in, null, {weight: 1.0}]
    - [shared/shared_op/term_2, A/A_op/term_2_in, null, {weight: 1.0}]
    - [shared/shared_op/h, B/B_op/h_in, null, {weight: 1.0}]
    - [shared/shared_op/h_center, B/B_op/h_center_in, null, {weight: 1.0}]
    - [shared/shared_op/h_width, B/B_op/h_width_in, null, {weight: 1.0}]
    - [shared/shared_op/K, B/B_op/K_in, null, {weight: 1.0}]
    - [shared/shared_op/p, B/B_op/p_in, null, {weight: 1.0}]
    - [A/A_op/order_re_A, B/B_op/order_re_A_in, null, {weight: 1.0}]
    - [A/A_op/order_im_A, B/B_op/order_im_A_in, null, {weight: 1.0}]
    - [shared/shared_op/term_1, B/B_op/term_1_in, null, {weight: 1.0}]
    - [shared/shared_op/term_2, B/B_op/term_2_in, null, {weight: 1.0}]

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/R_B. Each lags behind by the time
# tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1 of population 1
    - "power2_re_A_1 = -zi_A_1**2 + zr_A_1**2"
    - "power2_im_A_1 = 2*zi_A_1*zr_A_1"
    - "center_A_1 = mean_A + h*h_A*h_center*h_center_A*(center0_A_1 - mean_A)"
    - "width_A_1 = h*h_A*h_width*h_width_A*width0_A_1"
    - "zr_A_1' = -force_im_A*power2_re_A_1 + force_im_A - force_re_A*power2_im_A_1 - center_A_1*zi_A_1 - width_A_1*zr_A_1"
    - "zi_A_1' = -force_im_A*power2_im_A_1 + force_re_A*power2_re_A_1 + force_re_A + center_A_1*zr_A_1 - width_A_1*zi_A_1"
    # Ensemble 1 of population 2
    - "power2_re_B_1 = -zi_B_1**2 + zr_B_1**2"
    - "power2_im_B_1 = 2*zi_B_1*zr_B_1"
    - "center_B_1 = mean_B + h*h_B*h_center*h_center_B*(center0_B_1 - mean_B)"
    - "width_B_1 = h*h_B*h_width*h_width_B*width0_B_1"
    - "zr_B_1' = -force_im_B*power2_re_B_1 + force_im_B - force_re_B*power2_im_B_1 - center_B_1*zi_B_1 - width_B_1*zr_B_1"
    - "zi_B_1' = -force_im_B*power2_im_B_1 + force_re_B*power2_re_B_1 + force_re_B + center_B_1*zr_B_1 - width_B_1*zi_B_1"
    # Means and shared variables
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re_A_now = w_A_1*zr_A_1"
    - "order_im_A_now = w_A_1*zi_A_1"
    - "order_re_B_now = w_B_1*zr_B_1"
    - "order_im_B_now = w_B_1*zi_B_1"
    - "force_im_A = K * p * (order_re_A_now * term_1 / 2 - order_im_A_now * term_2 / 2) + K * (1 - p) * (order_re_B_now * term_1 / 2 - order_im_B_now * term_2 / 2)"
    - "force_re_A = K * p * (order_re_A_now * term_2 / 2 + order_im_A_now * term_1 / 2) + K * (1 - p) * (order_re_B_now * term_2 / 2 + order_im_B_now * term_1 / 2)"
    - "force_im_B = K * p * (order_re_B_now * term_1 / 2 - order_im_B_now * term_2 / 2) + K * (1 - p) * (order_re_A_now * term_1 / 2 - order_im_A_now * term_2 / 2)"
    - "force_re_B = K * p * (order_re_B_now * term_2 / 2 + order_im_B_now * term_1 / 2) + K * (1 - p) * (order_re_A_now * term_2 / 2 + order_im_A_now * term_1 / 2)"
    - "R_A_now = sqrt(order_re_A_now**2 + order_im_A_now**2)"
    - "R_B_now = sqrt(order_re_B_now**2 + order_im_B_now**2)"
    # What can be recorded
    - "order_re_A' = (order_re_A_now - order_re_A)/tau_observed"
    - "order_im_A' = (order_im_A_now - order_im_A)/tau_observed"
    - "order_re_B' = (order_re_B_now - order_re_B)/tau_observed"
    - "order_im_B' = (order_im_B_now - order_im_B)/tau_observed"
    - "R_A' = (R_A_now - R_A)/tau_observed"
    - "R_B' = (R_B_now - R_B)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 7.0
    p: 0.9
    alpha: 1.2
    h_A: 1.0
    h_center_A: 1.0
    h_width_A: 1.0
    h_B: 1.0
    h_center_B: 1.0
    h_width_B: 1.0
    center0_A_1: 0.0
    center0_B_1: 0.0
    mean_A: 0.0
    mean_B: 0.0
    w_A_1: 1.0
    w_B_1: 1.0
    width0_A_1: 1.0
    width0_B_1: 1.0
    # States, with their initial values
    zr_A_1: variable(0.1)
    zi_A_1: variable(0.0)
    zr_B_1: variable(0.1)
    zi_B_1: output(0.0)
    # Abbreviations
    term_1: variable(0.0)
    term_2: variable(0.0)
    order_re_A_now: variable(0.0)
    order_im_A_now: variable(0.0)
    order_re_B_now: variable(0.0)
    order_im_B_now: variable(0.0)
    force_im_A: variable(0.0)
    power2_re_A_1: variable(0.0)
    force_re_A: variable(0.0)
    power2_im_A_1: variable(0.0)
    center_A_1: variable(0.0)
    width_A_1: variable(0.0)
    force_im_B: variable(0.0)
    power2_re_B_1: variable(0.0)
    force_re_B: variable(0.0)
    power2_im_B_1: variable(0.0)
    center_B_1: variable(0.0)
    width_B_1: variable(0.0)
    R_A_now: variable(0.0)
    R_B_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.002
    order_re_A: variable(0.1)
    order_im_A: variable(0.0)
    order_re_B: variable(0.1)
    order_im_B: variable(0.0)
    R_A: variable(0.1)
    R_B: variable(0.1)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
