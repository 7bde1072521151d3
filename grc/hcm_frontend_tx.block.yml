id: hcm_frontend_tx
label: HCM Front End TX
category: '[HCM]/Front ends'
flags: [python]

parameters:
- id: mode
  label: Mode
  dtype: enum
  default: "'dc'"
  options: ["'dc'", "'bias_tee'", "'carrier'"]
  option_labels: ['Baseband, DC-coupled', 'Baseband, bias-tee', Carrier]
- id: limit
  label: Limit
  dtype: real
  default: '0.5'
- id: port
  label: Output type
  dtype: enum
  default: "'complex'"
  options: ["'complex'", "'float'"]
  option_labels: [Complex (SDR), Float (sound card)]
  option_attributes:
    type: [complex, float]
  hide: part

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: ${ port.type }

asserts:
- ${ 0 <= limit <= 1 }

templates:
  imports: from gnuradio import hcm
  make: |-
    hcm.frontend_tx(${mode}, ${limit}, ${port})
    self.${id}.park_on_stop(self)
  callbacks:
  - set_limit(${limit})

documentation: >-
  Maps the LED's drive to the samples of a radio or a sound card. No input, not even NaN, takes
  them beyond the limit. A finite stream ends on the safe level, 0: dark with a DC-coupled driver,
  otherwise the bias alone. Companion's flowgraphs also send it before they stop; in Python, call
  park_on_stop(top_block) once.


  Input: the LED's drive, from 0 to 1.

  Output: samples for the device, on I.


  Mode: DC-coupled maps dark to 0 and the LED's peak to the limit; bias-tee and carrier send the
  drive less its mean, within ± the limit.

  Limit: the largest amplitude, from 0 to 1 of the DAC's full scale.

  Output type: complex for an SDR, float for a sound card.

file_format: 1
