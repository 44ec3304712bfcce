%YAML 1.2
---
# Ott-Antonsen mean field of the kuramoto model, with M = 7 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# Mixture: Lorentzian fit by lmmf-bif to 5000 draws from two Gaussians.

mean_field:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "power2_re_1 = -zi_1**2 + zr_1**2"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "center_1 = mean + h*h_center*(center0_1 - mean)"
    - "width_1 = h*h_width*width0_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - force_re*power2_im_1 - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + force_re*power2_re_1 + force_re + center_1*zr_1 - width_1*zi_1"
    # Ensemble 2
    - "power2_re_2 = -zi_2**2 + zr_2**2"
    - "power2_im_2 = 2*zi_2*zr_2"
    - "center_2 = mean + h*h_center*(center0_2 - mean)"
    - "width_2 = h*h_width*width0_2"
    - "zr_2' = -force_im*power2_re_2 + force_im - force_re*power2_im_2 - center_2*zi_2 - width_2*zr_2"
    - "zi_2' = -force_im*power2_im_2 + force_re*power2_re_2 + force_re + center_2*zr_2 - width_2*zi_2"
    # Ensemble 3
    - "power2_re_3 = -zi_3**2 + zr_3**2"
    - "power2_im_3 = 2*zi_3*zr_3"
    - "center_3 = mean + h*h_center*(center0_3 - mean)"
    - "width_3 = h*h_width*width0_3"
    - "zr_3' = -force_im*power2_re_3 + force_im - force_re*power2_im_3 - center_3*zi_3 - width_3*zr_3"
    - "zi_3' = -force_im*power2_im_3 + force_re*power2_re_3 + force_re + center_3*zr_3 - width_3*zi_3"
    # Ensemble 4
    - "power2_re_4 = -zi_4**2 + zr_4**2"
    - "power2_im_4 = 2*zi_4*zr_4"
    - "center_4 = mean + h*h_center*(center0_4 - mean)"
    - "width_4 = h*h_width*width0_4"
    - "zr_4' = -force_im*power2_re_4 + force_im - force_re*power2_im_4 - center_4*zi_4 - width_4*zr_4"
    - "zi_4' = -force_im*power2_im_4 + force_re*power2_re_4 + force_re + center_4*zr_4 - width_4*zi_4"
    # Ensemble 5
    - "power2_re_5 = -zi_5**2 + zr_5**2"
    - "power2_im_5 = 2*zi_5*zr_5"
    - "center_5 = mean + h*h_center*(center0_5 - mean)"
    - "width_5 = h*h_width*width0_5"
    - "zr_5' = -force_im*power2_re_5 + force_im - force_re*power2_im_5 - center_5*zi_5 - width_5*zr_5"
    - "zi_5' = -force_im*power2_im_5 + force_re*power2_re_5 + force_re + center_5*zr_5 - width_5*zi_5"
    # Ensemble 6
    - "power2_re_6 = -zi_6**2 + zr_6**2"
    - "power2_im_6 = 2*zi_6*zr_6"
    - "center_6 = mean + h*h_center*(center0_6 - mean)"
    - "width_6 = h*h_width*width0_6"
    - "zr_6' = -force_im*power2_re_6 + force_im - force_re*power2_im_6 - center_6*zi_6 - width_6*zr_6"
    - "zi_6' = -force_im*power2_im_6 + force_re*power2_re_6 + force_re + center_6*zr_6 - width_6*zi_6"
    # Ensemble 7
    - "power2_re_7 = -zi_7**2 + zr_7**2"
    - "power2_im_7 = 2*zi_7*zr_7"
    - "center_7 = mean + h*h_center*(center0_7 - mean)"
    - "width_7 = h*h_width*width0_7"
    - "zr_7' = -force_im*power2_re_7 + force_im - force_re*power2_im_7 - center_7*zi_7 - width_7*zr_7"
    - "zi_7' = -force_im*power2_im_7 + force_re*power2_re_7 + force_re + center_7*zr_7 - width_7*zi_7"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re = w_1*zr_1 + w_2*zr_2 + w_3*zr_3 + w_4*zr_4 + w_5*zr_5 + w_6*zr_6 + w_7*zr_7"
    - "order_im = w_1*zi_1 + w_2*zi_2 + w_3*zi_3 + w_4*zi_4 + w_5*zi_5 + w_6*zi_6 + w_7*zi_7"
    - "force_im = K * (order_re * term_1 + order_im * term_2) / 2"
    - "force_re = K * (-order_re * term_2 / 2 + order_im * term_1 / 2)"
    - "R = sqrt(order_re**2 + order_im**2)"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 3.0
    alpha: 0.0
    center0_1: -2.5971252590241667
    center0_2: -2.1836033768526897
    center0_3: -1.8007071426663266
    center0_4: -1.3722515568243046
    center0_5: 1.5450631050639647
    center0_6: 2.050452785051358
    center0_7: 2.4830773799729258
    mean: 0.004047422202518204
    w_1: 0.08299098387120703
    w_2: 0.1499577972871579
    w_3: 0.16235144874041293
    w_4: 0.10137013466638223
    w_5: 0.20976516231285827
    w_6: 0.17233699368359906
    w_7: 0.12122747943838263
    width0_1: 0.11087144442260903
    width0_2: 0.1442637935851627
    width0_3: 0.15666273397139463
    width0_4: 0.17815180589921756
    width0_5: 0.24589688477431976
    width0_6: 0.17366406303854126
    width0_7: 0.13114025041404415
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zr_3: variable(0.1)
    zr_4: variable(0.1)
    zr_5: variable(0.1)
    zr_6: variable(0.1)
    zr_7: variable(0.1)
    zi_1: variable(0.0)
    zi_2: variable(0.0)
    zi_3: variable(0.0)
    zi_4: variable(0.0)
    zi_5: variable(0.0)
    zi_6: variable(0.0)
    zi_7: output(0.0)
    # Abbreviations
    term_1: variable(0.0)
    term_2: variable(0.0)
    order_re: variable(0.0)
    order_im: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    power2_re_2: variable(0.0)
    power2_re_3: variable(0.0)
    power2_re_4: variable(0.0)
    power2_re_5: variable(0.0)
    power2_re_6: variable(0.0)
    power2_re_7: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    power2_im_3: variable(0.0)
    power2_im_4: variable(0.0)
    power2_im_5: variable(0.0)
    power2_im_6: variable(0.0)
    power2_im_7: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    center_6: variable(0.0)
    center_7: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
    width_6: variable(0.0)
    width_7: variable(0.0)
    R: variable(0.0)

population:
  base: NodeTemplate
  operators:
    - mean_field

network:
  base: CircuitTemplate
  nodes:
    population: population

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/R. Each lags behind by the time tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "power2_re_1 = -zi_1**2 + zr_1**2"
    - "power2_im_1 = 2*zi_1*zr_1"
    - "center_1 = mean + h*h_center*(center0_1 - mean)"
    - "width_1 = h*h_width*width0_1"
    - "zr_1' = -force_im*power2_re_1 + force_im - force_re*power2_im_1 - center_1*zi_1 - width_1*zr_1"
    - "zi_1' = -force_im*power2_im_1 + force_re*power2_re_1 + force_re + center_1*zr_1 - width_1*zi_1"
    # Ensemble 2
    - "power2_re_2 = -zi_2**2 + zr_2**2"
    - "power2_im_2 = 2*zi_2*zr_2"
    - "center_2 = mean + h*h_center*(center0_2 - mean)"
    - "width_2 = h*h_width*width0_2"
    - "zr_2' = -force_im*power2_re_2 + force_im - force_re*power2_im_2 - center_2*zi_2 - width_2*zr_2"
    - "zi_2' = -force_im*power2_im_2 + force_re*power2_re_2 + force_re + center_2*zr_2 - width_2*zi_2"
    # Ensemble 3
    - "power2_re_3 = -zi_3**2 + zr_3**2"
    - "power2_im_3 = 2*zi_3*zr_3"
    - "center_3 = mean + h*h_center*(center0_3 - mean)"
    - "width_3 = h*h_width*width0_3"
    - "zr_3' = -force_im*power2_re_3 + force_im - force_re*power2_im_3 - center_3*zi_3 - width_3*zr_3"
    - "zi_3' = -force_im*power2_im_3 + force_re*power2_re_3 + force_re + center_3*zr_3 - width_3*zi_3"
    # Ensemble 4
    - "power2_re_4 = -zi_4**2 + zr_4**2"
    - "power2_im_4 = 2*zi_4*zr_4"
    - "center_4 = mean + h*h_center*(center0_4 - mean)"
    - "width_4 = h*h_width*width0_4"
    - "zr_4' = -force_im*power2_re_4 + force_im - force_re*power2_im_4 - center_4*zi_4 - width_4*zr_4"
    - "zi_4' = -force_im*power2_im_4 + force_re*power2_re_4 + force_re + center_4*zr_4 - width_4*zi_4"
    # Ensemble 5
    - "power2_re_5 = -zi_5**2 + zr_5**2"
    - "power2_im_5 = 2*zi_5*zr_5"
    - "center_5 = mean + h*h_center*(center0_5 - mean)"
    - "width_5 = h*h_width*width0_5"
    - "zr_5' = -force_im*power2_re_5 + force_im - force_re*power2_im_5 - center_5*zi_5 - width_5*zr_5"
    - "zi_5' = -force_im*power2_im_5 + force_re*power2_re_5 + force_re + center_5*zr_5 - width_5*zi_5"
    # Ensemble 6
    - "power2_re_6 = -zi_6**2 + zr_6**2"
    - "power2_im_6 = 2*zi_6*zr_6"
    - "center_6 = mean + h*h_center*(center0_6 - mean)"
    - "width_6 = h*h_width*width0_6"
    - "zr_6' = -force_im*power2_re_6 + force_im - force_re*power2_im_6 - center_6*zi_6 - width_6*zr_6"
    - "zi_6' = -force_im*power2_im_6 + force_re*power2_re_6 + force_re + center_6*zr_6 - width_6*zi_6"
    # Ensemble 7
    - "power2_re_7 = -zi_7**2 + zr_7**2"
    - "power2_im_7 = 2*zi_7*zr_7"
    - "center_7 = mean + h*h_center*(center0_7 - mean)"
    - "width_7 = h*h_width*width0_7"
    - "zr_7' = -force_im*power2_re_7 + force_im - force_re*power2_im_7 - center_7*zi_7 - width_7*zr_7"
    - "zi_7' = -force_im*power2_im_7 + force_re*power2_re_7 + force_re + center_7*zr_7 - width_7*zi_7"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re_now = w_1*zr_1 + w_2*zr_2 + w_3*zr_3 + w_4*zr_4 + w_5*zr_5 + w_6*zr_6 + w_7*zr_7"
    - "order_im_now = w_1*zi_1 + w_2*zi_2 + w_3*zi_3 + w_4*zi_4 + w_5*zi_5 + w_6*zi_6 + w_7*zi_7"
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
    K: 3.0
    alpha: 0.0
    center0_1: -2.5971252590241667
    center0_2: -2.1836033768526897
    center0_3: -1.8007071426663266
    center0_4: -1.3722515568243046
    center0_5: 1.5450631050639647
    center0_6: 2.050452785051358
    center0_7: 2.4830773799729258
    mean: 0.004047422202518204
    w_1: 0.08299098387120703
    w_2: 0.1499577972871579
    w_3: 0.16235144874041293
    w_4: 0.10137013466638223
    w_5: 0.20976516231285827
    w_6: 0.17233699368359906
    w_7: 0.12122747943838263
    width0_1: 0.11087144442260903
    width0_2: 0.1442637935851627
    width0_3: 0.15666273397139463
    width0_4: 0.17815180589921756
    width0_5: 0.24589688477431976
    width0_6: 0.17366406303854126
    width0_7: 0.13114025041404415
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zr_3: variable(0.1)
    zr_4: variable(0.1)
    zr_5: variable(0.1)
    zr_6: variable(0.1)
    zr_7: variable(0.1)
    zi_1: variable(0.0)
    zi_2: variable(0.0)
    zi_3: variable(0.0)
    zi_4: variable(0.0)
    zi_5: variable(0.0)
    zi_6: variable(0.0)
    zi_7: output(0.0)
    # Abbreviations
    term_1: variable(0.0)
    term_2: variable(0.0)
    order_re_now: variable(0.0)
    order_im_now: variable(0.0)
    force_im: variable(0.0)
    power2_re_1: variable(0.0)
    power2_re_2: variable(0.0)
    power2_re_3: variable(0.0)
    power2_re_4: variable(0.0)
    power2_re_5: variable(0.0)
    power2_re_6: variable(0.0)
    power2_re_7: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    power2_im_3: variable(0.0)
    power2_im_4: variable(0.0)
    power2_im_5: variable(0.0)
    power2_im_6: variable(0.0)
    power2_im_7: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    center_6: variable(0.0)
    center_7: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
    width_6: variable(0.0)
    width_7: variable(0.0)
    R_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.003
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
