%YAML 1.2
---
# Ott-Antonsen mean field of the qif model, with M = 7 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.
# Mixture: Lorentzian fit by lmmf-bif to the distances to threshold (mV) of 487 mouse pyramidal
# cells of L5/6. Data: Allen Institute for Brain Science, Allen Cell Types Database,
# celltypes.brain-map.org; Gouwens et al. (2019). For research and other noncommercial use, with
# citation.

mean_field:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "center_1 = mean + h*h_center*(center0_1 - mean)"
    - "u_1 = -V_r + v_1"
    - "sigma_1 = tanh(u_1/(eps*size))"
    - "width_1 = h*h_width*width0_1"
    - "r_1' = r_1*(-center_1 + 2*u_1) + sigma_1*u_1*width_1/pi_const"
    - "v_1' = drive - pi_const*r_1*(pi_const*r_1 + sigma_1*width_1) + u_1*(-center_1 + u_1)"
    # Ensemble 2
    - "center_2 = mean + h*h_center*(center0_2 - mean)"
    - "u_2 = -V_r + v_2"
    - "sigma_2 = tanh(u_2/(eps*size))"
    - "width_2 = h*h_width*width0_2"
    - "r_2' = r_2*(-center_2 + 2*u_2) + sigma_2*u_2*width_2/pi_const"
    - "v_2' = drive - pi_const*r_2*(pi_const*r_2 + sigma_2*width_2) + u_2*(-center_2 + u_2)"
    # Ensemble 3
    - "center_3 = mean + h*h_center*(center0_3 - mean)"
    - "u_3 = -V_r + v_3"
    - "sigma_3 = tanh(u_3/(eps*size))"
    - "width_3 = h*h_width*width0_3"
    - "r_3' = r_3*(-center_3 + 2*u_3) + sigma_3*u_3*width_3/pi_const"
    - "v_3' = drive - pi_const*r_3*(pi_const*r_3 + sigma_3*width_3) + u_3*(-center_3 + u_3)"
    # Ensemble 4
    - "center_4 = mean + h*h_center*(center0_4 - mean)"
    - "u_4 = -V_r + v_4"
    - "sigma_4 = tanh(u_4/(eps*size))"
    - "width_4 = h*h_width*width0_4"
    - "r_4' = r_4*(-center_4 + 2*u_4) + sigma_4*u_4*width_4/pi_const"
    - "v_4' = drive - pi_const*r_4*(pi_const*r_4 + sigma_4*width_4) + u_4*(-center_4 + u_4)"
    # Ensemble 5
    - "center_5 = mean + h*h_center*(center0_5 - mean)"
    - "u_5 = -V_r + v_5"
    - "sigma_5 = tanh(u_5/(eps*size))"
    - "width_5 = h*h_width*width0_5"
    - "r_5' = r_5*(-center_5 + 2*u_5) + sigma_5*u_5*width_5/pi_const"
    - "v_5' = drive - pi_const*r_5*(pi_const*r_5 + sigma_5*width_5) + u_5*(-center_5 + u_5)"
    # Ensemble 6
    - "center_6 = mean + h*h_center*(center0_6 - mean)"
    - "u_6 = -V_r + v_6"
    - "sigma_6 = tanh(u_6/(eps*size))"
    - "width_6 = h*h_width*width0_6"
    - "r_6' = r_6*(-center_6 + 2*u_6) + sigma_6*u_6*width_6/pi_const"
    - "v_6' = drive - pi_const*r_6*(pi_const*r_6 + sigma_6*width_6) + u_6*(-center_6 + u_6)"
    # Ensemble 7
    - "center_7 = mean + h*h_center*(center0_7 - mean)"
    - "u_7 = -V_r + v_7"
    - "sigma_7 = tanh(u_7/(eps*size))"
    - "width_7 = h*h_width*width0_7"
    - "r_7' = r_7*(-center_7 + 2*u_7) + sigma_7*u_7*width_7/pi_const"
    - "v_7' = drive - pi_const*r_7*(pi_const*r_7 + sigma_7*width_7) + u_7*(-center_7 + u_7)"
    # The whole population
    - "drive = I_ext + J*s"
    - "rate = r_1*w_1 + r_2*w_2 + r_3*w_3 + r_4*w_4 + r_5*w_5 + r_6*w_6 + r_7*w_7"
    - "a' = (-a + rate)/tau_s"
    - "s' = (a - s)/tau_s"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 0.1
    I_ext: 150.0
    J: 100.0
    tau_s: 0.5
    V_r: -70.0
    center0_1: 25.20949955625506
    center0_2: 28.29043881094604
    center0_3: 31.115875282519912
    center0_4: 34.23673782061204
    center0_5: 37.5351752261906
    center0_6: 40.586558456213844
    center0_7: 44.29252821531833
    eps: 0.0001
    mean: 34.30842196421036
    pi_const: 3.141592653589793
    size: 34.30842196421036
    w_1: 0.1408259069106715
    w_2: 0.11690096486444937
    w_3: 0.12162236157656671
    w_4: 0.18826104685939377
    w_5: 0.18952427346799083
    w_6: 0.1753090539607541
    w_7: 0.06755639236017363
    width0_1: 1.2162072776756476
    width0_2: 0.9693874748473505
    width0_3: 0.7314782419384501
    width0_4: 1.0503018226039762
    width0_5: 1.2142656317767029
    width0_6: 1.0492561875877904
    width0_7: 0.5319941965111656
    # States, with their initial values
    r_1: variable(0.07070101606)
    r_2: variable(0.01591565414)
    r_3: variable(0.007404187699)
    r_4: variable(0.007346007948)
    r_5: variable(0.006281865534)
    r_6: variable(0.004309219853)
    r_7: variable(0.00171965492)
    v_1: variable(-60.1044548)
    v_2: variable(-62.81741683)
    v_3: variable(-63.95181475)
    v_4: variable(-64.77386532)
    v_5: variable(-65.39605793)
    v_6: variable(-65.83751461)
    v_7: variable(-66.26137167)
    a: variable(0.01616275691)
    s: output(0.01616275691)
    # Abbreviations
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    center_6: variable(0.0)
    center_7: variable(0.0)
    u_1: variable(0.0)
    u_2: variable(0.0)
    u_3: variable(0.0)
    u_4: variable(0.0)
    u_5: variable(0.0)
    u_6: variable(0.0)
    u_7: variable(0.0)
    sigma_1: variable(0.0)
    sigma_2: variable(0.0)
    sigma_3: variable(0.0)
    sigma_4: variable(0.0)
    sigma_5: variable(0.0)
    sigma_6: variable(0.0)
    sigma_7: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
    width_6: variable(0.0)
    width_7: variable(0.0)
    drive: variable(0.0)
    rate: variable(0.0)

population:
  base: NodeTemplate
  operators:
    - mean_field

network:
  base: CircuitTemplate
  nodes:
    population: population
