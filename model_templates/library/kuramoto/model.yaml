%YAML 1.2
---
# Ott-Antonsen mean field of the kuramoto model, with M = 2 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.

P_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "power2_re_1 = -zi_1**2 + zr_1**2"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - force_re*power2_im_1 - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + force_re*power2_re_1 + force_re + center_1*zr_1 - width_1*zi_1"
    # Ensemble 2
    - "power2_re_2 = -zi_2**2 + zr_2**2"
    - "power2_im_2 = 2*zi_2*zr_2"
    - "center_2 = mean + h*h_P*h_center*h_center_P*(center0_2 - mean)"
    - "width_2 = h*h_P*h_width*h_width_P*width0_2"
    - "zr_2' = -force_im*power2_re_2 + force_im - force_re*power2_im_2 - center_2*zi_2 - width_2*zr_2"
    - "zi_2' = -force_im*power2_im_2 + force_re*power2_re_2 + force_re + center_2*zr_2 - width_2*zi_2"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re = w_1*zr_1 + w_2*zr_2"
    - "order_im = w_1*zi_1 + w_2*zi_2"
    - "force_im = K * (order_re * term_1 + order_im * term_2) / 2"
    - "force_re = K * (-order_re * term_2 / 2 + order_im * term_1 / 2)"
    - "R = sqrt(order_re**2 + order_im**2)"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 1.0
    alpha: 0.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: -2.0
    center0_2: 2.0
    mean: 0.0
    w_1: 0.5
    w_2: 0.5
    width0_1: 0.5
    width0_2: 0.5
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zi_1: variable(0.0)
    zi_2: output(0.0)
    # Abbreviations
    term_1: variable(0.0)
    term_2: variable(0.0)
    order_re: variable(0.0)
    order_im: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    power2_re_2: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    R: variable(0.0)

P_node:
  base: NodeTemplate
  operators:
    - P_op

network:
  base: CircuitTemplate
  nodes:
    "P": P_node

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/R. Each lags behind by the time tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "power2_re_1 = -zi_1**2 + zr_1**2"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - force_re*power2_im_1 - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + force_re*power2_re_1 + force_re + center_1*zr_1 - width_1*zi_1"
    # Ensemble 2
    - "power2_re_2 = -zi_2**2 + zr_2**2"
    - "power2_im_2 = 2*zi_2*zr_2"
    - "center_2 = mean + h*h_P*h_center*h_center_P*(center0_2 - mean)"
    - "width_2 = h*h_P*h_width*h_width_P*width0_2"
    - "zr_2' = -force_im*power2_re_2 + force_im - force_re*power2_im_2 - center_2*zi_2 - width_2*zr_2"
    - "zi_2' = -force_im*power2_im_2 + force_re*power2_re_2 + force_re + center_2*zr_2 - width_2*zi_2"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re_now = w_1*zr_1 + w_2*zr_2"
    - "order_im_now = w_1*zi_1 + w_2*zi_2"
    - "force_im = K * (order_re_now * term_1 + order_im_now * term_2) / 2"
    - "force_re = K * (-order_re_now * term_2 / 2 + order_im_now * term_1 / 2)"
    - "R_now = sqrt(order_re_now**2 + order_im_now**2)"
    # What can be recorded
    - "order_re' = (order_re_now - order_re)/tau_observed"
    - "order_im' = (order_im_now - order_im)/tau_observed"
    - "R' = (R_now - R)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 1.0
    alpha: 0.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: -2.0
    center0_2: 2.0
    mean: 0.0
    w_1: 0.5
    w_2: 0.5
    width0_1: 0.5
    width0_2: 0.5
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zi_1: variable(0.0)
    zi_2: output(0.0)
    # Abbreviations
    term_1: variable(0.0)
    term_2: variable(0.0)
    order_re_now: variable(0.0)
    order_im_now: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    power2_re_2: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    R_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.005
    order_re: variable(0.1)
    order_im: variable(0.0)
    R: variable(0.1)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
