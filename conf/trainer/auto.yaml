# A GPU if there is one, or else the CPU.
defaults: [cpu, _self_]

accelerator: auto
