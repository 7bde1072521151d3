id: hcm_link_monitor
label: HCM Link Monitor
category: '[HCM]/Measurement'
flags: [python]

inputs:
- domain: message
  id: frames

outputs:
- domain: message
  id: levels
  optional: true
- domain: message
  id: response
  optional: true

templates:
  imports: from gnuradio import hcm
  make: hcm.link_monitor()

documentation: >-
  Follows a link's state. stats() gives frames, snr_db, clock_ppm and bit_rate over the last two
  seconds; summary() gives a line of text. Show it with a Function Probe and a QT GUI Label.


  Input: the receiver's frames.

  Output: up to ten times a second, PDUs of floats to plot: a frame's soft decisions on levels,
  and on response the channel's gain in dB below its peak, at 64 frequencies from 0 in steps of
  the chip rate / 64.

file_format: 1
