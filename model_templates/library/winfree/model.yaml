%YAML 1.2
---
# Ott-Antonsen mean field of the winfree model, with M = 1 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.

P_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "power2_re_1 = -zi_1**2 + zr_1**2"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + center_1*zr_1 - width_1*zi_1"
    # The whole population
    - "order_re = w_1*zr_1"
    - "force_im = K*(order_re + 1)/2"
    - "order_im = w_1*zi_1"
    - "R = sqrt(order_re**2 + order_im**2)"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 1.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 1.0
    mean: 1.0
    w_1: 1.0
    width0_1: 0.1
    # States, with their initial values
    zr_1: variable(0.7719105166)
    zi_1: output(0.525911886)
    # Abbreviations
    order_re: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    center_1: variable(0.0)
    width_1: variable(0.0)
    power2_im_1: variable(0.0)
    order_im: variable(0.0)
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
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + center_1*zr_1 - width_1*zi_1"
    # The whole population
    - "order_re_now = w_1*zr_1"
    - "force_im = K*(order_re_now + 1)/2"
    - "order_im_now = w_1*zi_1"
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
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 1.0
    mean: 1.0
    w_1: 1.0
    width0_1: 0.1
    # States, with their initial values
    zr_1: variable(0.7719105166)
    zi_1: output(0.525911886)
    # Abbreviations
    order_re_now: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    center_1: variable(0.0)
    width_1: variable(0.0)
    power2_im_1: variable(0.0)
    order_im_now: variable(0.0)
    R_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.005
    order_re: variable(0.77191052)
    order_im: variable(0.52591189)
    R: variable(0.93403916)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
