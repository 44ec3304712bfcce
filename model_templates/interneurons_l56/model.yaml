%YAML 1.2
---
# Ott-Antonsen mean field of the qif model, with M = 5 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.
# Mixture: Lorentzian fit by lmmf-bif to the distances to threshold (mV) of 126 mouse pv cells of
# L5/6. Data: Allen Institute for Brain Science, Allen Cell Types Database, celltypes.brain-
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
    # The whole population
    - "drive = I_ext + J*s"
    - "rate = r_1*w_1 + r_2*w_2 + r_3*w_3 + r_4*w_4 + r_5*w_5"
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
    center0_1: 20.52876584089738
    center0_2: 28.106163705241464
    center0_3: 31.984421026182698
    center0_4: 37.71333612856058
    center0_5: 41.06114658737347
    eps: 0.0001
    mean: 34.25376946492964
    pi_const: 3.141592653589793
    size: 34.25376946492964
    w_1: 0.047673520615904845
    w_2: 0.11747611927895726
    w_3: 0.3804305879506776
    w_4: 0.25496099612127454
    w_5: 0.19945877603318576
    width0_1: 0.5316331835526693
    width0_2: 0.6665856986212093
    width0_3: 1.789794738762384
    width0_4: 1.5599835008798952
    width0_5: 0.9009036353166621
    # States, with their initial values
    r_1: variable(4.28789588)
    r_2: variable(3.025524328)
    r_3: variable(1.81892019)
    r_4: variable(0.335192857)
    r_5: variable(0.1167817968)
    v_1: variable(-59.93424233)
    v_2: variable(-56.42299753)
    v_3: variable(-56.17316187)
    v_4: variable(-59.16722471)
    v_5: variable(-60.78432282)
    a: variable(1.360573086)
    s: output(1.360573086)
    # Abbreviations
    center_1: variable(0.0)
    center_2: variable(0.0)
    center_3: variable(0.0)
    center_4: variable(0.0)
    center_5: variable(0.0)
    u_1: variable(0.0)
    u_2: variable(0.0)
    u_3: variable(0.0)
    u_4: variable(0.0)
    u_5: variable(0.0)
    sigma_1: variable(0.0)
    sigma_2: variable(0.0)
    sigma_3: variable(0.0)
    sigma_4: variable(0.0)
    sigma_5: variable(0.0)
    width_1: variable(0.0)
    width_2: variable(0.0)
    width_3: variable(0.0)
    width_4: variable(0.0)
    width_5: variable(0.0)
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
