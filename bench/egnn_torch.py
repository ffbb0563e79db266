"""FEGEN's EGNN against the same network in PyTorch: agreement first, then speed.

Usage: python bench/egnn_torch.py BUILD/bench_kernels [THREADS]
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.nn.functional import silu

LANES, LAYERS, WIDTH = 16, 10, 32
# Each batch size is compiled anew, which takes minutes.
BATCHES = {"eager": (1, 2, 4, 8, 16, 32), "compiled": (2, 8)}


def read_arrays(path: Path) -> dict[str, Tensor]:
    data = path.read_bytes()
    start = 8 + int.from_bytes(data[:8], "little")
    header = json.loads(data[8:start])
    del header["__metadata__"]
    types = {"F32": torch.float32, "I32": torch.int32}
    return {
        name: torch.frombuffer(
            bytearray(data[start + entry["data_offsets"][0] : start + entry["data_offsets"][1]]),
            dtype=types[entry["dtype"]],
        )
        for name, entry in header.items()
    }


def samples_first(tile: Tensor, width: int) -> Tensor:
    return tile.view(-1, width, LANES).permute(2, 0, 1).contiguous()


def gated(x: Tensor) -> Tensor:
    """FEGEN's activation."""
    c = x.clamp(-4, 4)
    return x * (0.5 + c * (15 / 64 + c * c * (c * c * (3 / 16384) - 5 / 512)))


class Egnn(nn.Module):
    """The first edge layer is factorised, as in FEGEN, so both do the same arithmetic."""

    def __init__(self, arrays: dict[str, Tensor], activate: Callable[[Tensor], Tensor]) -> None:
        super().__init__()
        self.activate = activate
        self.spacing, self.step, self.message_scale, self.force_scale = arrays["scales"].tolist()
        self.sources, self.targets = arrays["from"].long(), arrays["to"].long()
        shapes = arrays["shapes"].view(-1, 5)
        self.vectors, self.lengths, self.inverse_spreads = shapes.split([3, 1, 1], dim=1)
        self.sites = samples_first(arrays["sites"], 31)[0]
        self.time = samples_first(arrays["time"], 10)[0]
        self.centres = torch.arange(10) - 4.5

        # (inputs, outputs, biased), in the order of FEGEN's parameters.
        edge = [(WIDTH, 2 * WIDTH, False), (12, WIDTH, True), (WIDTH, WIDTH, True)]
        edge += [(WIDTH, WIDTH, True), (WIDTH, 1, False)]
        update = [(2 * WIDTH, WIDTH, True), (WIDTH, WIDTH, True)]
        sizes = [(31, WIDTH, True), (10, WIDTH, False), *(edge + update) * (LAYERS - 1), *edge]
        self.linears = nn.ModuleList(nn.Linear(*size) for size in sizes)
        offset = 0
        for parameter in self.parameters():
            values = arrays["parameters"][offset : offset + parameter.numel()]
            parameter.data.copy_(values.view(parameter.t().shape).t())
            offset += parameter.numel()

    def edge_vectors(self, u: Tensor) -> Tensor:
        return self.vectors + u.index_select(1, self.targets) - u.index_select(1, self.sources)

    def forward(self, start: Tensor) -> Tensor:
        linears = iter(self.linears)
        h = (next(linears)(self.sites) + next(linears)(self.time)).expand(len(start), -1, -1)
        square = self.edge_vectors(start).square().sum(2, keepdim=True) / self.spacing**2 - 2
        u = start
        for layer in range(LAYERS):
            vectors = self.edge_vectors(u)
            lengths = vectors.square().sum(2, keepdim=True).sqrt()
            extension = (lengths - self.lengths) * self.inverse_spreads
            gaussians = (-0.5 * (extension - self.centres).square()).clamp(min=-25).exp()
            stretch = extension * (1 + 0.04 * extension.square()).rsqrt()
            own, other = next(linears)(h).split(WIDTH, dim=2)
            first = next(linears)(torch.cat([gaussians, stretch, square], dim=2))
            first = first + own.index_select(1, self.sources) + other.index_select(1, self.targets)
            messages = self.activate(next(linears)(self.activate(first)))
            hidden = self.activate(next(linears)(messages))
            moves = self.step * next(linears)(hidden) * vectors / (lengths + self.spacing)
            u = u.index_add(1, self.sources, moves)
            if layer + 1 < LAYERS:
                sums = torch.zeros_like(h).index_add(1, self.sources, messages)
                hidden = self.activate(
                    next(linears)(torch.cat([h, self.message_scale * sums], dim=2))
                )
                h = h + next(linears)(hidden)
        return (u - start) * float(self.force_scale)


def check_agreement(model: Egnn, arrays: dict[str, Tensor]) -> None:
    u = samples_first(arrays["u"], 3)
    force = model(u)
    gradients = torch.autograd.grad((force * u).sum(), list(model.parameters()))
    gradient = torch.cat([part.t().flatten() for part in gradients])
    for name, found, expected in (
        ("output", samples_first(arrays["force"], 3), force.detach()),
        ("gradient", arrays["gradient"][: len(gradient)], gradient),
    ):
        error = float((found - expected).abs().max() / expected.abs().max())
        print(f"{name} differs from PyTorch's by {error:.1e} of its largest value")
        if not error < 1e-3:
            sys.exit("the two networks disagree")


def best_milliseconds(
    network: Callable[[Tensor], Tensor], batches: tuple[int, ...], training: bool
) -> tuple[float, int]:
    """Per sample, and the batch size that gives it."""
    timings = []
    for batch in batches:
        u = 0.05 * torch.randn(batch, 256, 3)
        for repeat in range(5 if batch < 16 else 3):
            start = time.perf_counter()
            with torch.set_grad_enabled(training):
                force = network(u)
                if training:
                    torch.autograd.backward((force * u).sum())
            if repeat > 0:  # the first compiles and warms up
                timings.append((1e3 * (time.perf_counter() - start) / batch, batch))
    return min(timings)


def main() -> None:
    threads = sys.argv[2] if len(sys.argv) > 2 else "2"
    torch.set_num_threads(int(threads))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pass.safetensors"
        table = subprocess.check_output([sys.argv[1], threads, str(path)], text=True)
        arrays = read_arrays(path)
    print(table, end="")
    check_agreement(Egnn(arrays, gated), arrays)

    variants = {
        "eager": Egnn(arrays, silu),  # its one fused kernel is far faster than gated() there
        "compiled": torch.compile(Egnn(arrays, gated), dynamic=False),
    }
    for task in ("forward", "training"):
        for name, network in variants.items():
            milliseconds, batch = best_milliseconds(network, BATCHES[name], task == "training")
            # FEGEN is timed again, since a shared machine's speed drifts.
            table = subprocess.check_output([sys.argv[1], threads], text=True)
            rows = {line.split()[0]: line.split()[1] for line in table.splitlines()}
            ratio = milliseconds / float(rows[f"egnn_{task}"])
            print(
                f"PyTorch {torch.__version__} {name:8} {task:8} {milliseconds:6.1f} ms/sample "
                f"at batch {batch:2}: FEGEN is {ratio:.1f} times faster",
                flush=True,
            )


if __name__ == "__main__":
    main()
