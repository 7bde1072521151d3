id: hcm_receiver
label: HCM Receiver
category: '[HCM]/Link'
flags: [python]

parameters:
- id: n
  label: Symbol size (n)
  dtype: int
  default: '128'
  hide: part
- id: sps
  label: Samples per chip
  dtype: int
  default: '2'
  hide: ${ 'part' if sps == 2 else 'none' }
- id: iterative
  label: Iterative rescue
  dtype: enum
  default: 'True'
  options: ['True', 'False']
  option_labels: ['On', 'Off']
  hide: ${ 'part' if iterative == 'True' else 'none' }
- id: budget
  label: Work budget
  dtype: real
  default: '4'
  hide: ${ 'all' if iterative == 'False' else 'part' if budget == 4 else 'none' }
- id: len_tag_key
  label: Length tag key
  dtype: string
  default: packet_len
  hide: part

inputs:
- domain: stream
  dtype: float

outputs:
- domain: stream
  dtype: byte
  optional: true
- domain: message
  id: pdus
  optional: true
- domain: message
  id: stats
  optional: true
- domain: message
  id: frames
  optional: true

asserts:
- ${ 4 <= n <= 4096 and n & (n - 1) == 0 }
- ${ 2 <= sps <= 64 }
- ${ budget >= 0 }
- ${ len(len_tag_key) > 0 }

templates:
  imports: from gnuradio import hcm
  make: |-
    hcm.receiver(
        ${n}, sps=${sps}, iterative=${iterative}, budget=${budget}, len_tag_key=${len_tag_key}
    )

documentation: >-
  Finds frames at any level, polarity and clock offset, and delivers the packets whose CRC holds.
  Each carries sequence, position, snr_db, mer_db, clock_ppm and channel, as tags or as PDU
  metadata.


  Input: the photodiode's samples.

  Output: packets, as a tagged byte stream and on pdus; the counts on stats; every frame whose
  header was read, damaged or not, on frames.


  Symbol size (n): any valid value; each frame's header gives its own.

  Samples per chip: from 2 to 64, the same at both ends.

  Iterative rescue: tries the iterative receiver on packets that fail their CRC.

  Work budget: the iterative receiver's rounds over one chip, for each sample of the stream.
  Lower it if the receiver falls behind; raise it at low sample rates.

  Length tag key: the tag that holds each packet's length.

file_format: 1
