"""A strict second device, for machines without a GPU.

Its registration is global and rests on torch's private API, so import it only in a process of its
own. It shows nothing of real CUDA kernels, autocast, NCCL or speed.
"""
