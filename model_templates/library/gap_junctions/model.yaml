%YAML 1.2
---
# Ott-Antonsen mean field of the gap_junctions model, with M = 1 ensembles. Written by lmmf-bif.
# In this folder, pyrates.CircuitTemplate.from_yaml("./model/network") loads it.
# PyRates or Fortran would misread some names, so I is I_ext.

P_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "r_1' = -g*r_1 + 2*r_1*v_1 + width_1/pi_const"
    - "v_1' = -g*v_1 + current + center_1 - pi_const**2*r_1**2 + v_1**2"
    # The whole population
    - "rate = r_1*w_1"
    - "voltage = v_1*w_1"
    - "current = I_ext + J*rate + g*voltage"
    - "r = rate"
    - "v = voltage"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 1.0
    J: 0.0
    g: 2.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 0.0
    mean: 0.0
    pi_const: 3.141592653589793
    w_1: 1.0
    width0_1: 1.0
    # States, with their initial values
    r_1: variable(0.3655408962)
    v_1: output(0.5646042761)
    # Abbreviations
    width_1: variable(0.0)
    rate: variable(0.0)
    voltage: variable(0.0)
    current: variable(0.0)
    center_1: variable(0.0)
    r: variable(0.0)
    v: variable(0.0)

P_node:
  base: NodeTemplate
  operators:
    - P_op

network:
  base: CircuitTemplate
  nodes:
    "P": P_node

# PyRates records only states. The circuit `observed` is the same model in one node, with a state
# for each observable, as in population/observed_op/v. Each lags behind by the time tau_observed.

observed_op:
  base: OperatorTemplate
  equations:
    # Ensemble 1
    - "width_1 = h*h_P*h_width*h_width_P*width0_1"
    - "center_1 = mean + h*h_P*h_center*h_center_P*(center0_1 - mean)"
    - "r_1' = -g*r_1 + 2*r_1*v_1 + width_1/pi_const"
    - "v_1' = -g*v_1 + current + center_1 - pi_const**2*r_1**2 + v_1**2"
    # The whole population
    - "rate = r_1*w_1"
    - "voltage = v_1*w_1"
    - "current = I_ext + J*rate + g*voltage"
    - "r_now = rate"
    - "v_now = voltage"
    # What can be recorded
    - "r' = (r_now - r)/tau_observed"
    - "v' = (v_now - v)/tau_observed"
  variables:
    # Parameters, then the mixture and other constants
    h: 1.0
    h_center: 1.0
    h_width: 1.0
    I_ext: 1.0
    J: 0.0
    g: 2.0
    h_P: 1.0
    h_center_P: 1.0
    h_width_P: 1.0
    center0_1: 0.0
    mean: 0.0
    pi_const: 3.141592653589793
    w_1: 1.0
    width0_1: 1.0
    # States, with their initial values
    r_1: variable(0.3655408962)
    v_1: output(0.5646042761)
    # Abbreviations
    width_1: variable(0.0)
    rate: variable(0.0)
    voltage: variable(0.0)
    current: variable(0.0)
    center_1: variable(0.0)
    r_now: variable(0.0)
    v_now: variable(0.0)
    # What can be recorded
    tau_observed: 0.004
    r: variable(0.3655409)
    v: variable(0.56460428)

observed_node:
  base: NodeTemplate
  operators:
    - observed_op

observed:
  base: CircuitTemplate
  nodes:
    "population": observed_node
