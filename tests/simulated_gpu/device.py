"""The torch device "sim". Each operator runs the CPU's kernel on the memory behind its tensors.

It refuses what CUDA refuses: mixed devices (but for CPU scalars in pointwise operators, and CPU
indices), CPU generators, `.numpy()`, integer matrix products, operators with no CUDA kernel, and
use after a fork. With `state.float64` off it refuses that type too, as Apple's GPUs do. With
`state.too_old` it has no kernels at all.

`state.waits` names each operator at which CUDA makes the host wait for all queued work. It cannot
see those inside a kernel, such as that of the CTC loss.
"""

import os
from dataclasses import dataclass, field
from functools import partial

import torch
from torch import Tensor
from torch.utils import backend_registration

INDEXING = {"index", "index_put", "index_put_", "_index_put_impl_", "_unsafe_index"}
TAKE_SCALARS = INDEXING | {"fill_", "masked_fill", "masked_fill_", "where", "index_fill_"}
FLOAT_ONLY = {"mm", "bmm", "addmm", "baddbmm", "mv", "addmv", "dot", "convolution", "avg_pool2d"}
VIEWS = {"as_strided", "view", "_reshape_alias", "unfold", "view_as_real", "view_as_complex"}
ONE_KERNEL = {"copy_", "convolution", "convolution_backward"}  # though the CPU has none of its own
BARE_NUMBERS = ("remainder", "fmod", "bitwise_")  # are handed some, which only the packet takes
# These give a Python number, or a result whose shape or validity depends on the values.
READ_VALUES = {"_local_scalar_dense", "equal", "nonzero", "masked_select", "bincount", "histc"}
READ_VALUES |= {"_unique", "_unique2", "unique_dim", "unique_consecutive", "repeat_interleave"}
READ_VALUES |= {"_linalg_eigh", "_linalg_svd"}
CPU_KEYS = torch._C.DispatchKeySet(torch._C.DispatchKey.CPU)


@dataclass
class State:
    float64: bool = True
    too_old: bool = False
    launches: int = 0
    waits: list[str] = field(default_factory=list)
    process: int = os.getpid()


class _Backend(backend_registration._DummyBackendModule):
    def get_amp_supported_dtype(self):
        return [torch.bfloat16, torch.float16]


backend_registration._setup_privateuseone_for_python_backend("sim", _Backend())
SIM, state = torch.device("sim", 0), State()


def _on_host(tensor):
    """The CPU tensor on the same memory."""
    memory = getattr(tensor.untyped_storage(), "host", None)
    if memory is None:
        return torch.empty(tensor.shape, dtype=tensor.dtype)
    layout = tensor.storage_offset(), tensor.shape, tensor.stride()
    return torch.empty(0, dtype=tensor.dtype).set_(memory, *layout)


def _on_device(host, into=None):
    """The inverse of `_on_host`."""
    if host.dtype == torch.float64 and not state.float64:
        raise TypeError("Cannot convert a MPS Tensor to float64 dtype")
    memory = host.untyped_storage()
    storage = torch._C._construct_storage_from_data_pointer(memory.data_ptr(), SIM, memory.nbytes())
    storage.host = memory
    tensor = torch._C._acc.create_empty_tensor((0,), host.dtype) if into is None else into
    layout = host.storage_offset(), host.shape, host.stride()
    torch.ops.aten.set_.source_Storage_storage_offset.redispatch(CPU_KEYS, tensor, storage, *layout)
    return tensor


class _Kernel:
    def __init__(self, operator, name, on_cuda):
        self.name, self.on_cuda = name, on_cuda
        self.operator = operator.overloadpacket if name.startswith(BARE_NUMBERS) else operator
        self.takes_scalars = torch.Tag.pointwise in operator.tags or name in TAKE_SCALARS

    def __call__(self, *arguments, **options):
        if os.getpid() != state.process:
            raise RuntimeError("Cannot re-initialize CUDA in forked subprocess")
        if state.too_old and not self.name.startswith("empty"):
            raise RuntimeError(
                "CUDA error: no kernel image is available for execution on the device\n"
                "For debugging consider passing CUDA_LAUNCH_BLOCKING=1"
            )
        if not self.on_cuda:
            raise NotImplementedError(f"{self.name} has no CUDA kernel")
        needs_own = self.name in INDEXING or (self.name.endswith("_") and self.name != "copy_")
        if needs_own and isinstance(arguments[0], Tensor) and arguments[0].is_cpu:
            raise RuntimeError(f"{self.name}: a device tensor indexes or changes a CPU tensor")
        given = []
        result = self.operator(
            *self._lower(arguments, given),
            **{key: self._lower(value, given) for key, value in options.items()},
        )
        if self.name in FLOAT_ONLY and not result.is_floating_point():
            raise RuntimeError(f'"{self.name}_cuda" not implemented for {result.dtype}')
        state.launches += not self.name.startswith("empty")
        if self._waits(*arguments):
            state.waits.append(self.name)
        return self._lift(result, given)

    def _waits(self, *arguments):
        if self.name == "copy_":
            target, source, *non_blocking = arguments
            return target.is_cpu or (source.is_cpu and not (any(non_blocking) and _pinned(source)))
        if self.name in INDEXING:  # a mask is counted, and what is on the CPU is copied
            tensors = [x for x in (*arguments[1], *arguments[2:]) if isinstance(x, Tensor)]
            masks = (index.dtype == torch.bool for index in arguments[1] if index is not None)
            return any(masks) or any(tensor.is_cpu for tensor in tensors)
        return self.name in READ_VALUES

    def _lower(self, value, given, depth=0):
        """An argument for the CPU's kernel. `given` gathers the tensors with their twins."""
        if isinstance(value, list | tuple):
            return [self._lower(item, given, depth + 1) for item in value]
        if isinstance(value, torch.device):
            return torch.device("cpu")
        if isinstance(value, torch.Generator):
            raise RuntimeError(f"Expected a 'sim' generator but found 'cpu' in {self.name}")
        if not isinstance(value, Tensor):
            return value
        if not value.is_cpu:
            given.append((value, host := _on_host(value), host.shape))
            return host
        is_index = self.name in INDEXING and depth == 2
        if is_index or self.name == "copy_" or (value.ndim == 0 and self.takes_scalars):
            return value
        raise RuntimeError(f"Expected all tensors to be on the same device in {self.name}")

    def _lift(self, result, given):
        if isinstance(result, list | tuple):
            return type(result)([self._lift(item, given) for item in result])
        if not isinstance(result, Tensor):
            return result
        for tensor, host, shape in given:
            if host is result:
                return tensor if shape == result.shape else _on_device(result, tensor)
        return result if self.name == "copy_" else _on_device(result)


def _pinned(tensor):
    return hasattr(tensor.untyped_storage(), "pinned")


def _pin(tensor):
    if os.getpid() != state.process:
        raise RuntimeError("Cannot re-initialize CUDA in forked subprocess")
    if not _pinned(tensor):
        tensor = torch.empty_strided(tensor.shape, tensor.stride(), dtype=tensor.dtype).copy_(
            tensor
        )
        tensor.untyped_storage().pinned = True
    return tensor


def _resize(tensor, size, memory_format=None):
    return _on_device(_on_host(tensor).resize_(size, memory_format=memory_format), tensor)


def _register_kernels(library):
    for qualified in torch._C._dispatch_get_all_op_names():
        space, _, overloaded = qualified.partition("::")
        name, _, overload = overloaded.partition(".")
        has = partial(torch._C._dispatch_has_kernel_for_dispatch_key, qualified)
        if space != "aten" or has("CompositeImplicitAutograd"):
            continue
        if not (has("CPU") or overloaded in ONE_KERNEL):
            continue
        operator = getattr(getattr(torch.ops.aten, name), overload or "default")
        if name in VIEWS or name == "set_":  # these only touch sizes and strides
            kernel = partial(operator.redispatch, CPU_KEYS)
        elif name == "resize_":
            kernel = _resize
        else:
            on_cuda = has("CompositeExplicitAutograd") or has("CUDA") or not torch.version.cuda
            kernel = _Kernel(operator, name, on_cuda)
        library.impl(operator, kernel, "PrivateUse1")
    # As between the CPU and CUDA, Module.to() must keep each Parameter's identity.
    for key in ("PrivateUse1", "AutogradPrivateUse1"):
        library.impl("_has_compatible_shallow_copy_type", lambda *_: True, key)


_aten, _others = torch.library.Library("aten", "IMPL"), torch.library.Library("_", "IMPL")
_register_kernels(_aten)
_others.fallback(torch.library.fallthrough_kernel, "AutocastPrivateUse1")
torch.autograd.set_multithreading_enabled(False)

# Storages cannot be allocated from Python, so pinning, copying and pickling go round them.
Tensor.pin_memory = _pin
_deepcopy, _reduce = Tensor.__deepcopy__, Tensor.__reduce_ex__
Tensor.__deepcopy__ = lambda t, memo: t.detach().clone() if t.is_sim else _deepcopy(t, memo)
Tensor.__reduce_ex__ = lambda t, protocol: _reduce(t.detach().cpu() if t.is_sim else t, protocol)
