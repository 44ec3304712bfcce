%YAML 1.2
---
# Ott-Antonsen mean field of the qif model, with M = 2 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.

P_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "u_1 = -V_r + v_1"
    - "sigma_1 = tanh(u_1/(eps*size))"
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "r_1' = r_1*(-center_1 + 2*u_1) + sigma_1*u_1*width_1/pi_const"
    - "v_1' = drive - pi_const*r_1*(pi_const*r_1 + sigma_1*width_1) + u_1*(-center_1 + u_1)"
    # Ensemble 2
    - "center_2 = mean + h*h_P*h_center*h_center_P*(center0_2 - mean)"
    - "u_2 = -V_r + v_2"
    - "sigma_2 = tanh(u_2/(eps*size))"
    - "width_2 = h*h_P*h_width*h_width_P*width0_2"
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
    I_ext: 0.0
    J: 0.0
    tau_s: 0.5
    V_r: -70.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 35.0
    center0_2: 42.7
    eps: 0.0001
    mean: 40.005
    pi_const: 3.141592653589793
    size: 40.005
    w_1: 0.35
    w_2: 0.65
    width0_1: 1.65
    width0_2: 1.3
    # States, with their initial values
    r_1: variable(0.0)
    r_2: variable(0.0)
    v_1: variable(-70.0)
    v_2: variable(-70.0)
    a: variable(0.0)
    s: output(0.0)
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

P_node:
  base: NodeTemplate
  operators:
    - P_op

network:
  base: CircuitTemplate
  nodes:
    "P": P_node
