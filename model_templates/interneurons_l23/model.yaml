%YAML 1.2
---
# Ott-Antonsen mean field of the qif model, with M = 2 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.
# Mixture: Lorentzian fit by lmmf-bif to the distances to threshold (mV) of 46 mouse pv cells of
# L2/3. Data: Allen Institute for Brain Science, Allen Cell Types Database, celltypes.brain-
# map.org; Gouwens et al. (2019). For research and other noncommercial use, with citation.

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
    # The whole population
    - "drive = I_ext + J*s"
    - "rate = r_1*w_1 + r_2*w_2"
    - "a' = (-a + rate)/tau_s"
    - "s' = (a - s)/tau_s"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 430.0
    J: -100.0
    tau_s: 0.5
    V_r: -70.0
    center0_1: 35.063988572465476
    center0_2: 42.71364571867196
    eps: 0.0001
    mean: 40.02224930152464
    pi_const: 3.141592653589793
    size: 40.02224930152464
    w_1: 0.35183229335735744
    w_2: 0.6481677066426427
    width0_1: 1.6520316350176911
    width0_2: 1.3159610331349707
    # States, with their initial values
    r_1: variable(1.907499063)
    r_2: variable(0.2193403708)
    v_1: variable(-54.59185852)
    v_2: variable(-59.07507163)
    a: variable(0.8132891152)
    s: output(0.8132891152)
    # Abbreviations
    center_1: variable(0.0)
    center_2: variable(0.0)
    u_1: variable(0.0)
    u_2: variable(0.0)
    sigma_1: variable(0.0)
    sigma_2: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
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
