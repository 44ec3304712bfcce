%YAML 1.2
---
# Ott-Antonsen mean field of the kuramoto model, with M = 16 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.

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
    # Ensemble 8
    - "power2_re_8 = -zi_8**2 + zr_8**2"
    - "power2_im_8 = 2*zi_8*zr_8"
    - "center_8 = mean + h*h_center*(center0_8 - mean)"
    - "width_8 = h*h_width*width0_8"
    - "zr_8' = -force_im*power2_re_8 + force_im - force_re*power2_im_8 - center_8*zi_8 - width_8*zr_8"
    - "zi_8' = -force_im*power2_im_8 + force_re*power2_re_8 + force_re + center_8*zr_8 - width_8*zi_8"
    # Ensemble 9
    - "power2_re_9 = -zi_9**2 + zr_9**2"
    - "power2_im_9 = 2*zi_9*zr_9"
    - "center_9 = mean + h*h_center*(center0_9 - mean)"
    - "width_9 = h*h_width*width0_9"
    - "zr_9' = -force_im*power2_re_9 + force_im - force_re*power2_im_9 - center_9*zi_9 - width_9*zr_9"
    - "zi_9' = -force_im*power2_im_9 + force_re*power2_re_9 + force_re + center_9*zr_9 - width_9*zi_9"
    # Ensemble 10
    - "power2_re_10 = -zi_10**2 + zr_10**2"
    - "power2_im_10 = 2*zi_10*zr_10"
    - "center_10 = mean + h*h_center*(center0_10 - mean)"
    - "width_10 = h*h_width*width0_10"
    - "zr_10' = -force_im*power2_re_10 + force_im - force_re*power2_im_10 - center_10*zi_10 - width_10*zr_10"
    - "zi_10' = -force_im*power2_im_10 + force_re*power2_re_10 + force_re + center_10*zr_10 - width_10*zi_10"
    # Ensemble 11
    - "power2_re_11 = -zi_11**2 + zr_11**2"
    - "power2_im_11 = 2*zi_11*zr_11"
    - "center_11 = mean + h*h_center*(center0_11 - mean)"
    - "width_11 = h*h_width*width0_11"
    - "zr_11' = -force_im*power2_re_11 + force_im - force_re*power2_im_11 - center_11*zi_11 - width_11*zr_11"
    - "zi_11' = -force_im*power2_im_11 + force_re*power2_re_11 + force_re + center_11*zr_11 - width_11*zi_11"
    # Ensemble 12
    - "power2_re_12 = -zi_12**2 + zr_12**2"
    - "power2_im_12 = 2*zi_12*zr_12"
    - "center_12 = mean + h*h_center*(center0_12 - mean)"
    - "width_12 = h*h_width*width0_12"
    - "zr_12' = -force_im*power2_re_12 + force_im - force_re*power2_im_12 - center_12*zi_12 - width_12*zr_12"
    - "zi_12' = -force_im*power2_im_12 + force_re*power2_re_12 + force_re + center_12*zr_12 - width_12*zi_12"
    # Ensemble 13
    - "power2_re_13 = -zi_13**2 + zr_13**2"
    - "power2_im_13 = 2*zi_13*zr_13"
    - "center_13 = mean + h*h_center*(center0_13 - mean)"
    - "width_13 = h*h_width*width0_13"
    - "zr_13' = -force_im*power2_re_13 + force_im - force_re*power2_im_13 - center_13*zi_13 - width_13*zr_13"
    - "zi_13' = -force_im*power2_im_13 + force_re*power2_re_13 + force_re + center_13*zr_13 - width_13*zi_13"
    # Ensemble 14
    - "power2_re_14 = -zi_14**2 + zr_14**2"
    - "power2_im_14 = 2*zi_14*zr_14"
    - "center_14 = mean + h*h_center*(center0_14 - mean)"
    - "width_14 = h*h_width*width0_14"
    - "zr_14' = -force_im*power2_re_14 + force_im - force_re*power2_im_14 - center_14*zi_14 - width_14*zr_14"
    - "zi_14' = -force_im*power2_im_14 + force_re*power2_re_14 + force_re + center_14*zr_14 - width_14*zi_14"
    # Ensemble 15
    - "power2_re_15 = -zi_15**2 + zr_15**2"
    - "power2_im_15 = 2*zi_15*zr_15"
    - "center_15 = mean + h*h_center*(center0_15 - mean)"
    - "width_15 = h*h_width*width0_15"
    - "zr_15' = -force_im*power2_re_15 + force_im - force_re*power2_im_15 - center_15*zi_15 - width_15*zr_15"
    - "zi_15' = -force_im*power2_im_15 + force_re*power2_re_15 + force_re + center_15*zr_15 - width_15*zi_15"
    # Ensemble 16
    - "power2_re_16 = -zi_16**2 + zr_16**2"
    - "power2_im_16 = 2*zi_16*zr_16"
    - "center_16 = mean + h*h_center*(center0_16 - mean)"
    - "width_16 = h*h_width*width0_16"
    - "zr_16' = -force_im*power2_re_16 + force_im - force_re*power2_im_16 - center_16*zi_16 - width_16*zr_16"
    - "zi_16' = -force_im*power2_im_16 + force_re*power2_re_16 + force_re + center_16*zr_16 - width_16*zi_16"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re = w_1*zr_1 - w_im_1*zi_1 + w_2*zr_2 - w_im_2*zi_2 + w_3*zr_3 - w_im_3*zi_3 + w_4*zr_4 - w_im_4*zi_4 + w_5*zr_5 - w_im_5*zi_5 + w_6*zr_6 - w_im_6*zi_6 + w_7*zr_7 - w_im_7*zi_7 + w_8*zr_8 - w_im_8*zi_8 + w_9*zr_9 - w_im_9*zi_9 + w_10*zr_10 - w_im_10*zi_10 + w_11*zr_11 - w_im_11*zi_11 + w_12*zr_12 - w_im_12*zi_12 + w_13*zr_13 - w_im_13*zi_13 + w_14*zr_14 - w_im_14*zi_14 + w_15*zr_15 - w_im_15*zi_15 + w_16*zr_16 - w_im_16*zi_16"
    - "order_im = w_1*zi_1 + w_im_1*zr_1 + w_2*zi_2 + w_im_2*zr_2 + w_3*zi_3 + w_im_3*zr_3 + w_4*zi_4 + w_im_4*zr_4 + w_5*zi_5 + w_im_5*zr_5 + w_6*zi_6 + w_im_6*zr_6 + w_7*zi_7 + w_im_7*zr_7 + w_8*zi_8 + w_im_8*zr_8 + w_9*zi_9 + w_im_9*zr_9 + w_10*zi_10 + w_im_10*zr_10 + w_11*zi_11 + w_im_11*zr_11 + w_12*zi_12 + w_im_12*zr_12 + w_13*zi_13 + w_im_13*zr_13 + w_14*zi_14 + w_im_14*zr_14 + w_15*zi_15 + w_im_15*zr_15 + w_16*zi_16 + w_im_16*zr_16"
    - "force_im = K * (order_re * term_1 + order_im * term_2) / 2"
    - "force_re = K * (-order_re * term_2 / 2 + order_im * term_1 / 2)"
    - "R = sqrt(order_re**2 + order_im**2)"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    K: 1.530344585606749
    alpha: 0.0
    center0_1: -0.9951847266721968
    center0_2: -0.9569403357322089
    center0_3: -0.8819212643483549
    center0_4: -0.773010453362737
    center0_5: -0.6343932841636455
    center0_6: -0.47139673682599764
    center0_7: -0.29028467725446233
    center0_8: -0.0980171403295606
    center0_9: 0.0980171403295606
    center0_10: 0.29028467725446233
    center0_11: 0.47139673682599764
    center0_12: 0.6343932841636455
    center0_13: 0.773010453362737
    center0_14: 0.8819212643483549
    center0_15: 0.9569403357322089
    center0_16: 0.9951847266721968
    mean: -9.202581989740272e-19
    w_1: 0.009607359798384792
    w_2: 0.028452873945971843
    w_3: 0.04620496010437078
    w_4: 0.06218141555799886
    w_5: 0.07576827408347266
    w_6: 0.08644340032725623
    w_7: 0.09379655517448075
    w_8: 0.09754516100806414
    w_9: 0.09754516100806414
    w_10: 0.09379655517448075
    w_11: 0.08644340032725623
    w_12: 0.07576827408347266
    w_13: 0.06218141555799886
    w_14: 0.04620496010437078
    w_15: 0.028452873945971843
    w_16: 0.009607359798384792
    w_im_1: 0.09754516100806412
    w_im_2: 0.09379655517448077
    w_im_3: 0.08644340032725623
    w_im_4: 0.07576827408347266
    w_im_5: 0.06218141555799886
    w_im_6: 0.04620496010437076
    w_im_7: 0.028452873945971843
    w_im_8: 0.009607359798384776
    w_im_9: -0.009607359798384776
    w_im_10: -0.028452873945971843
    w_im_11: -0.04620496010437076
    w_im_12: -0.06218141555799886
    w_im_13: -0.07576827408347266
    w_im_14: -0.08644340032725623
    w_im_15: -0.09379655517448077
    w_im_16: -0.09754516100806412
    width0_1: 0.09801714032956077
    width0_2: 0.29028467725446233
    width0_3: 0.4713967368259978
    width0_4: 0.6343932841636455
    width0_5: 0.773010453362737
    width0_6: 0.881921264348355
    width0_7: 0.9569403357322088
    width0_8: 0.9951847266721969
    width0_9: 0.9951847266721969
    width0_10: 0.9569403357322088
    width0_11: 0.881921264348355
    width0_12: 0.773010453362737
    width0_13: 0.6343932841636455
    width0_14: 0.4713967368259978
    width0_15: 0.29028467725446233
    width0_16: 0.09801714032956077
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zr_3: variable(0.1)
    zr_4: variable(0.1)
    zr_5: variable(0.1)
    zr_6: variable(0.1)
    zr_7: variable(0.1)
    zr_8: variable(0.1)
    zr_9: variable(0.1)
    zr_10: variable(0.1)
    zr_11: variable(0.1)
    zr_12: variable(0.1)
    zr_13: variable(0.1)
    zr_14: variable(0.1)
    zr_15: variable(0.1)
    zr_16: variable(0.1)
    zi_1: variable(0.0)
    zi_2: variable(0.0)
    zi_3: variable(0.0)
    zi_4: variable(0.0)
    zi_5: variable(0.0)
    zi_6: variable(0.0)
    zi_7: variable(0.0)
    zi_8: variable(0.0)
    zi_9: variable(0.0)
    zi_10: variable(0.0)
    zi_11: variable(0.0)
    zi_12: variable(0.0)
    zi_13: variable(0.0)
    zi_14: variable(0.0)
    zi_15: variable(0.0)
    zi_16: output(0.0)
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
    power2_re_8: variable(0.0)
    power2_re_9: variable(0.0)
    power2_re_10: variable(0.0)
    power2_re_11: variable(0.0)
    power2_re_12: variable(0.0)
    power2_re_13: variable(0.0)
    power2_re_14: variable(0.0)
    power2_re_15: variable(0.0)
    power2_re_16: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    power2_im_3: variable(0.0)
    power2_im_4: variable(0.0)
    power2_im_5: variable(0.0)
    power2_im_6: variable(0.0)
    power2_im_7: variable(0.0)
    power2_im_8: variable(0.0)
    power2_im_9: variable(0.0)
    power2_im_10: variable(0.0)
    power2_im_11: variable(0.0)
    power2_im_12: variable(0.0)
    power2_im_13: variable(0.0)
    power2_im_14: variable(0.0)
    power2_im_15: variable(0.0)
    power2_im_16: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    center_6: variable(0.0)
    center_7: variable(0.0)
    center_8: variable(0.0)
    center_9: variable(0.0)
    center_10: variable(0.0)
    center_11: variable(0.0)
    center_12: variable(0.0)
    center_13: variable(0.0)
    center_14: variable(0.0)
    center_15: variable(0.0)
    center_16: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
    width_6: variable(0.0)
    width_7: variable(0.0)
    width_8: variable(0.0)
    width_9: variable(0.0)
    width_10: variable(0.0)
    width_11: variable(0.0)
    width_12: variable(0.0)
    width_13: variable(0.0)
    width_14: variable(0.0)
    width_15: variable(0.0)
    width_16: variable(0.0)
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
    # Ensemble 8
    - "power2_re_8 = -zi_8**2 + zr_8**2"
    - "power2_im_8 = 2*zi_8*zr_8"
    - "center_8 = mean + h*h_center*(center0_8 - mean)"
    - "width_8 = h*h_width*width0_8"
    - "zr_8' = -force_im*power2_re_8 + force_im - force_re*power2_im_8 - center_8*zi_8 - width_8*zr_8"
    - "zi_8' = -force_im*power2_im_8 + force_re*power2_re_8 + force_re + center_8*zr_8 - width_8*zi_8"
    # Ensemble 9
    - "power2_re_9 = -zi_9**2 + zr_9**2"
    - "power2_im_9 = 2*zi_9*zr_9"
    - "center_9 = mean + h*h_center*(center0_9 - mean)"
    - "width_9 = h*h_width*width0_9"
    - "zr_9' = -force_im*power2_re_9 + force_im - force_re*power2_im_9 - center_9*zi_9 - width_9*zr_9"
    - "zi_9' = -force_im*power2_im_9 + force_re*power2_re_9 + force_re + center_9*zr_9 - width_9*zi_9"
    # Ensemble 10
    - "power2_re_10 = -zi_10**2 + zr_10**2"
    - "power2_im_10 = 2*zi_10*zr_10"
    - "center_10 = mean + h*h_center*(center0_10 - mean)"
    - "width_10 = h*h_width*width0_10"
    - "zr_10' = -force_im*power2_re_10 + force_im - force_re*power2_im_10 - center_10*zi_10 - width_10*zr_10"
    - "zi_10' = -force_im*power2_im_10 + force_re*power2_re_10 + force_re + center_10*zr_10 - width_10*zi_10"
    # Ensemble 11
    - "power2_re_11 = -zi_11**2 + zr_11**2"
    - "power2_im_11 = 2*zi_11*zr_11"
    - "center_11 = mean + h*h_center*(center0_11 - mean)"
    - "width_11 = h*h_width*width0_11"
    - "zr_11' = -force_im*power2_re_11 + force_im - force_re*power2_im_11 - center_11*zi_11 - width_11*zr_11"
    - "zi_11' = -force_im*power2_im_11 + force_re*power2_re_11 + force_re + center_11*zr_11 - width_11*zi_11"
    # Ensemble 12
    - "power2_re_12 = -zi_12**2 + zr_12**2"
    - "power2_im_12 = 2*zi_12*zr_12"
    - "center_12 = mean + h*h_center*(center0_12 - mean)"
    - "width_12 = h*h_width*width0_12"
    - "zr_12' = -force_im*power2_re_12 + force_im - force_re*power2_im_12 - center_12*zi_12 - width_12*zr_12"
    - "zi_12' = -force_im*power2_im_12 + force_re*power2_re_12 + force_re + center_12*zr_12 - width_12*zi_12"
    # Ensemble 13
    - "power2_re_13 = -zi_13**2 + zr_13**2"
    - "power2_im_13 = 2*zi_13*zr_13"
    - "center_13 = mean + h*h_center*(center0_13 - mean)"
    - "width_13 = h*h_width*width0_13"
    - "zr_13' = -force_im*power2_re_13 + force_im - force_re*power2_im_13 - center_13*zi_13 - width_13*zr_13"
    - "zi_13' = -force_im*power2_im_13 + force_re*power2_re_13 + force_re + center_13*zr_13 - width_13*zi_13"
    # Ensemble 14
    - "power2_re_14 = -zi_14**2 + zr_14**2"
    - "power2_im_14 = 2*zi_14*zr_14"
    - "center_14 = mean + h*h_center*(center0_14 - mean)"
    - "width_14 = h*h_width*width0_14"
    - "zr_14' = -force_im*power2_re_14 + force_im - force_re*power2_im_14 - center_14*zi_14 - width_14*zr_14"
    - "zi_14' = -force_im*power2_im_14 + force_re*power2_re_14 + force_re + center_14*zr_14 - width_14*zi_14"
    # Ensemble 15
    - "power2_re_15 = -zi_15**2 + zr_15**2"
    - "power2_im_15 = 2*zi_15*zr_15"
    - "center_15 = mean + h*h_center*(center0_15 - mean)"
    - "width_15 = h*h_width*width0_15"
    - "zr_15' = -force_im*power2_re_15 + force_im - force_re*power2_im_15 - center_15*zi_15 - width_15*zr_15"
    - "zi_15' = -force_im*power2_im_15 + force_re*power2_re_15 + force_re + center_15*zr_15 - width_15*zi_15"
    # Ensemble 16
    - "power2_re_16 = -zi_16**2 + zr_16**2"
    - "power2_im_16 = 2*zi_16*zr_16"
    - "center_16 = mean + h*h_center*(center0_16 - mean)"
    - "width_16 = h*h_width*width0_16"
    - "zr_16' = -force_im*power2_re_16 + force_im - force_re*power2_im_16 - center_16*zi_16 - width_16*zr_16"
    - "zi_16' = -force_im*power2_im_16 + force_re*power2_re_16 + force_re + center_16*zr_16 - width_16*zi_16"
    # The whole population
    - "term_1 = cos(alpha)"
    - "term_2 = sin(alpha)"
    - "order_re_now = w_1*zr_1 - w_im_1*zi_1 + w_2*zr_2 - w_im_2*zi_2 + w_3*zr_3 - w_im_3*zi_3 + w_4*zr_4 - w_im_4*zi_4 + w_5*zr_5 - w_im_5*zi_5 + w_6*zr_6 - w_im_6*zi_6 + w_7*zr_7 - w_im_7*zi_7 + w_8*zr_8 - w_im_8*zi_8 + w_9*zr_9 - w_im_9*zi_9 + w_10*zr_10 - w_im_10*zi_10 + w_11*zr_11 - w_im_11*zi_11 + w_12*zr_12 - w_im_12*zi_12 + w_13*zr_13 - w_im_13*zi_13 + w_14*zr_14 - w_im_14*zi_14 + w_15*zr_15 - w_im_15*zi_15 + w_16*zr_16 - w_im_16*zi_16"
    - "order_im_now = w_1*zi_1 + w_im_1*zr_1 + w_2*zi_2 + w_im_2*zr_2 + w_3*zi_3 + w_im_3*zr_3 + w_4*zi_4 + w_im_4*zr_4 + w_5*zi_5 + w_im_5*zr_5 + w_6*zi_6 + w_im_6*zr_6 + w_7*zi_7 + w_im_7*zr_7 + w_8*zi_8 + w_im_8*zr_8 + w_9*zi_9 + w_im_9*zr_9 + w_10*zi_10 + w_im_10*zr_10 + w_11*zi_11 + w_im_11*zr_11 + w_12*zi_12 + w_im_12*zr_12 + w_13*zi_13 + w_im_13*zr_13 + w_14*zi_14 + w_im_14*zr_14 + w_15*zi_15 + w_im_15*zr_15 + w_16*zi_16 + w_im_16*zr_16"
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
    K: 1.530344585606749
    alpha: 0.0
    center0_1: -0.9951847266721968
    center0_2: -0.9569403357322089
    center0_3: -0.8819212643483549
    center0_4: -0.773010453362737
    center0_5: -0.6343932841636455
    center0_6: -0.47139673682599764
    center0_7: -0.29028467725446233
    center0_8: -0.0980171403295606
    center0_9: 0.0980171403295606
    center0_10: 0.29028467725446233
    center0_11: 0.47139673682599764
    center0_12: 0.6343932841636455
    center0_13: 0.773010453362737
    center0_14: 0.8819212643483549
    center0_15: 0.9569403357322089
    center0_16: 0.9951847266721968
    mean: -9.202581989740272e-19
    w_1: 0.009607359798384792
    w_2: 0.028452873945971843
    w_3: 0.04620496010437078
    w_4: 0.06218141555799886
    w_5: 0.07576827408347266
    w_6: 0.08644340032725623
    w_7: 0.09379655517448075
    w_8: 0.09754516100806414
    w_9: 0.09754516100806414
    w_10: 0.09379655517448075
    w_11: 0.08644340032725623
    w_12: 0.07576827408347266
    w_13: 0.06218141555799886
    w_14: 0.04620496010437078
    w_15: 0.028452873945971843
    w_16: 0.009607359798384792
    w_im_1: 0.09754516100806412
    w_im_2: 0.09379655517448077
    w_im_3: 0.08644340032725623
    w_im_4: 0.07576827408347266
    w_im_5: 0.06218141555799886
    w_im_6: 0.04620496010437076
    w_im_7: 0.028452873945971843
    w_im_8: 0.009607359798384776
    w_im_9: -0.009607359798384776
    w_im_10: -0.028452873945971843
    w_im_11: -0.04620496010437076
    w_im_12: -0.06218141555799886
    w_im_13: -0.07576827408347266
    w_im_14: -0.08644340032725623
    w_im_15: -0.09379655517448077
    w_im_16: -0.09754516100806412
    width0_1: 0.09801714032956077
    width0_2: 0.29028467725446233
    width0_3: 0.4713967368259978
    width0_4: 0.6343932841636455
    width0_5: 0.773010453362737
    width0_6: 0.881921264348355
    width0_7: 0.9569403357322088
    width0_8: 0.9951847266721969
    width0_9: 0.9951847266721969
    width0_10: 0.9569403357322088
    width0_11: 0.881921264348355
    width0_12: 0.773010453362737
    width0_13: 0.6343932841636455
    width0_14: 0.4713967368259978
    width0_15: 0.29028467725446233
    width0_16: 0.09801714032956077
    # States, with their initial values
    zr_1: variable(0.1)
    zr_2: variable(0.1)
    zr_3: variable(0.1)
    zr_4: variable(0.1)
    zr_5: variable(0.1)
    zr_6: variable(0.1)
    zr_7: variable(0.1)
    zr_8: variable(0.1)
    zr_9: variable(0.1)
    zr_10: variable(0.1)
    zr_11: variable(0.1)
    zr_12: variable(0.1)
    zr_13: variable(0.1)
    zr_14: variable(0.1)
    zr_15: variable(0.1)
    zr_16: variable(0.1)
    zi_1: variable(0.0)
    zi_2: variable(0.0)
    zi_3: variable(0.0)
    zi_4: variable(0.0)
    zi_5: variable(0.0)
    zi_6: variable(0.0)
    zi_7: variable(0.0)
    zi_8: variable(0.0)
    zi_9: variable(0.0)
    zi_10: variable(0.0)
    zi_11: variable(0.0)
    zi_12: variable(0.0)
    zi_13: variable(0.0)
    zi_14: variable(0.0)
    zi_15: variable(0.0)
    zi_16: output(0.0)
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
    power2_re_8: variable(0.0)
    power2_re_9: variable(0.0)
    power2_re_10: variable(0.0)
    power2_re_11: variable(0.0)
    power2_re_12: variable(0.0)
    power2_re_13: variable(0.0)
    power2_re_14: variable(0.0)
    power2_re_15: variable(0.0)
    power2_re_16: variable(0.0)
    force_re: variable(0.0)
    power2_im_1: variable(0.0)
    power2_im_2: variable(0.0)
    power2_im_3: variable(0.0)
    power2_im_4: variable(0.0)
    power2_im_5: variable(0.0)
    power2_im_6: variable(0.0)
    power2_im_7: variable(0.0)
    power2_im_8: variable(0.0)
    power2_im_9: variable(0.0)
    power2_im_10: variable(0.0)
    power2_im_11: variable(0.0)
    power2_im_12: variable(0.0)
    power2_im_13: variable(0.0)
    power2_im_14: variable(0.0)
    power2_im_15: variable(0.0)
    power2_im_16: variable(0.0)
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    center_6: variable(0.0)
    center_7: variable(0.0)
    center_8: variable(0.0)
    center_9: variable(0.0)
    center_10: variable(0.0)
    center_11: variable(0.0)
    center_12: variable(0.0)
    center_13: variable(0.0)
    center_14: variable(0.0)
    center_15: variable(0.0)
    center_16: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
    width_6: variable(0.0)
    width_7: variable(0.0)
    width_8: variable(0.0)
    width_9: variable(0.0)
    width_10: variable(0.0)
    width_11: variable(0.0)
    width_12: variable(0.0)
    width_13: variable(0.0)
    width_14: variable(0.0)
    width_15: variable(0.0)
    width_16: variable(0.0)
    R_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.007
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
