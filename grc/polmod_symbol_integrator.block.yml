# SPDX-License-Identifier: GPL-3.0-or-later
id: polmod_symbol_integrator
label: Symbol Integrator
category: '[Polarisation]/Data Link/Parts'
flags: [python]

parameters:
- {id: samples_per_symbol, label: Samples per symbol, dtype: real, default: '16'}
- {id: guard, label: Guard (share), dtype: real, default: '0.0', hide: part}
- {id: timing_span, label: Timing span (symbols), dtype: int, default: '128', hide: part}
- {id: noise_ratio, label: Noise ch2/ch1 (power), dtype: real, default: '1.0', hide: part}
- {id: path, label: Calibration, dtype: file_open, default: '', hide: "${ 'none' if path else 'part' }"}
- {id: freq, label: Frequency (Hz), dtype: raw, default: None, hide: "${ 'part' if path else 'all' }"}
- {id: levels, label: Power and DoP outputs, dtype: bool, default: 'False', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

outputs:
- {label: ratio, dtype: complex}
- {label: power, dtype: float, hide: '${ not levels }'}
- {label: dop, dtype: float, hide: '${ not levels }'}

asserts:
- ${ 2 <= samples_per_symbol <= 1e7 }
- ${ 0 <= guard <= 0.9 }
- ${ 1 <= timing_span <= 4096 }
- ${ 1e-12 <= noise_ratio <= 1e12 }

templates:
  imports: from gnuradio import polmod
  make: polmod.symbol_integrator(${samples_per_symbol}, ${guard}, ${timing_span}, ${noise_ratio}, calibration=${path}, freq=${freq})

documentation: |-
  Recovers the timing of unframed tilt symbols, and gives one ratio per symbol. It needs no calibration. Use it in place of Ratio Estimator.

  Samples per symbol: need not be whole.
  Guard: share of each symbol to ignore, half at each edge, while the antenna turns.
  Timing span: symbols averaged on each side for the timing. It is also the delay.
  Calibration: a file whose noise is whitened; give Three-Term Correction the same one.

file_format: 1
