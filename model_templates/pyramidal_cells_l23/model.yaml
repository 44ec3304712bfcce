%YAML 1.2
---
# Ott-Antonsen mean field of the qif model, with M = 4 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.
# Mixture: Lorentzian fit by lmmf-bif to the distances to threshold (mV) of 75 mouse pyramidal
# cells of L2/3. Data: Allen Institute for Brain Science, Allen Cell Types Database,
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
    # The whole population
    - "drive = I_ext + J*s"
    - "rate = r_1*w_1 + r_2*w_2 + r_3*w_3 + r_4*w_4"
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
    center0_1: 31.129768236533597
    center0_2: 36.59203619899452
    center0_3: 40.05356957934231
    center0_4: 43.49664302481295
    eps: 0.0001
    mean: 38.46351779641505
    pi_const: 3.141592653589793
    size: 38.46351779641505
    w_1: 0.18976370322209643
    w_2: 0.1974814204163592
    w_3: 0.38419444977308725
    w_4: 0.22856042658845718
    width0_1: 0.5941915609658684
    width0_2: 1.1497503562685374
    width0_3: 1.0399614776543307
    width0_4: 0.6687680461918029
    # States, with their initial values
    r_1: variable(0.005905182877)
    r_2: variable(0.006363257701)
    r_3: variable(0.004386928164)
    r_4: variable(0.002245685413)
    v_1: variable(-64.01684181)
    v_2: variable(-65.27930451)
    v_3: variable(-65.80407558)
    v_4: variable(-66.21086605)
    a: variable(0.004575922808)
    s: output(0.004575922808)
    # Abbreviations
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    u_1: variable(0.0)
    u_2: variable(0.0)
    u_3: variable(0.0)
    u_4: variable(0.0)
    sigma_1: variable(0.0)
    sigma_2: variable(0.0)
    sigma_3: variable(0.0)
    sigma_4: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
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
