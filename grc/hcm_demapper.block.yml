id: hcm_demapper
label: HCM Demapper
category: '[HCM]/Symbols'
flags: [python]

parameters:
- id: n
  label: Symbol size (n)
  dtype: int
  default: '128'
- id: m
  label: Levels (m)
  dtype: int
  default: '2'
- id: soft
  label: Decisions
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: [Hard (bits), Soft (LLRs)]
  option_attributes:
    type: [byte, float]
- id: noise_var
  label: Noise variance
  dtype: real
  default: '1'
  hide: ${ 'none' if soft == 'True' else 'all' }

inputs:
- domain: stream
  dtype: float
  vlen: ${ n }

outputs:
- domain: stream
  dtype: ${ soft.type }

asserts:
- ${ 4 <= n <= 4096 and n & (n - 1) == 0 }
- ${ 2 <= m <= 64 and m & (m - 1) == 0 }
- ${ noise_var > 0 }

templates:
  imports: from gnuradio import hcm
  make: hcm.demapper(${n}, ${m}, ${soft}, ${noise_var})
  callbacks:
  - set_noise_var(${noise_var})

documentation: >-
  Turns soft levels back into bits.


  Input: vectors û.

  Output: bytes of one bit each, or one float per bit.


  Symbol size (n): chips per symbol, a power of two from 4 to 4096.

  Levels (m): levels per Hadamard row, a power of two from 2 to 64.

  Decisions: hard bits, or log-likelihood ratios ln P(1)/P(0).

  Noise variance: of û, σ² / (n·gain²); only LLRs use it.

file_format: 1
