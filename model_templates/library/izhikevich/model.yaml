%YAML 1.2
---
# Ott-Antonsen mean field of the izhikevich model, with M = 1 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.

P_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "r_1' = linear*r_1 + 2*r_1*v_1 + width_1/pi_const"
    - "v_1' = linear*v_1 + current + center_1 - pi_const**2*r_1**2 + v_1**2"
    # The whole population
    - "linear = -(alpha + g*s)"
    - "current = I_ext + g*E_syn*s - w"
    - "voltage = v_1*w_1"
    - "rate = r_1*w_1"
    - "r = rate"
    - "w' = a*(b*voltage - w) + w_jump*rate"
    - "s' = s_jump*rate - s/tau_s"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 0.12
    alpha: 0.6215
    g: 1.2308
    E_syn: 1.0
    a: 0.0077
    b: -0.0062
    w_jump: 0.0189
    s_jump: 1.2308
    tau_s: 2.6
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 0.0
    mean: 0.0
    pi_const: 3.141592653589793
    w_1: 1.0
    width0_1: 0.02
    # States, with their initial values
    r_1: variable(0.0562753487)
    v_1: variable(0.3650117547)
    w: variable(0.1358673285)
    s: output(0.1800856179)
    # Abbreviations
    linear: variable(0.0)
    width_1: variable(0.0)
    current: variable(0.0)
    center_1: variable(0.0)
    voltage: variable(0.0)
    rate: variable(0.0)
    r: variable(0.0)

P_node:
  base: NodeTemplate
  operators:
    - P_op

network:
  base: CircuitTemplate
  nodes:
    "P": P_node

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/r. Each lags behind by the time tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "r_1' = linear*r_1 + 2*r_1*v_1 + width_1/pi_const"
    - "v_1' = linear*v_1 + current + center_1 - pi_const**2*r_1**2 + v_1**2"
    # The whole population
    - "linear = -(alpha + g*s)"
    - "current = I_ext + g*E_syn*s - w"
    - "voltage = v_1*w_1"
    - "rate = r_1*w_1"
    - "r_now = rate"
    - "w' = a*(b*voltage - w) + w_jump*rate"
    - "s' = s_jump*rate - s/tau_s"
    # What can be recorded
    - "r' = (r_now - r)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 0.12
    alpha: 0.6215
    g: 1.2308
    E_syn: 1.0
    a: 0.0077
    b: -0.0062
    w_jump: 0.0189
    s_jump: 1.2308
    tau_s: 2.6
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 0.0
    mean: 0.0
    pi_const: 3.141592653589793
    w_1: 1.0
    width0_1: 0.02
    # States, with their initial values
    r_1: variable(0.0562753487)
    v_1: variable(0.3650117547)
    w: variable(0.1358673285)
    s: output(0.1800856179)
    # Abbreviations
    linear: variable(0.0)
    width_1: variable(0.0)
    current: variable(0.0)
    center_1: variable(0.0)
    voltage: variable(0.0)
    rate: variable(0.0)
    r_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.01
    r: variable(0.056275349)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
