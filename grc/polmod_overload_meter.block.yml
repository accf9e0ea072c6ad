id: polmod_overload_meter
label: Overload Meter
category: '[Polarisation]/Preparing Channels'
flags: [python, show_id]

parameters:
- {id: samp_rate, label: Sample rate (S/s), dtype: real, default: samp_rate}
- {id: has_full_scale, label: Full scale is 1, dtype: bool, default: 'True', hide: part}

inputs:
- {label: ch1, dtype: complex}
- {label: ch2, dtype: complex}

templates:
  imports: from gnuradio import polmod
  make: polmod.overload_meter(${samp_rate}, ${has_full_scale})

documentation: |-
  Looks at a radio's raw channels ten times a second. Its status(), which a Function Probe can show, names any channel that has clipped in the last second, and otherwise gives the peaks.

  Full scale is 1: a peak over 0.95 then counts too. Turn it off for a recording of any other scale.

file_format: 1
