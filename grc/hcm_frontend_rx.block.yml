id: hcm_frontend_rx
label: HCM Front End RX
category: '[HCM]/Front ends'
flags: [python]

parameters:
- id: mode
  label: Mode
  dtype: enum
  default: "'dc'"
  options: ["'dc'", "'bias_tee'", "'carrier'"]
  option_labels: ['Baseband, DC-coupled', 'Baseband, bias-tee', Carrier]

inputs:
- domain: stream
  dtype: complex

outputs:
- domain: stream
  dtype: float

templates:
  imports: from gnuradio import hcm
  make: hcm.frontend_rx(${mode})

documentation: >-
  Finds the real signal in a radio's complex samples, under any I/Q rotation. A sound card needs
  no front end on this side.


  Input: samples from the device.

  Output: the signal less its mean, for the receiver.


  Mode: the transmitter's; carrier also follows a frequency offset of up to a thousandth of the
  sample rate.

file_format: 1
