"""`python -m benchmarks.scaling` prints the time and memory of decoding a stream, and one ten times as long."""

from benchmarks.commands import XRIT, run, scratch

_STREAMS = ("cadu", 3), ("soft", 2)  # level and cycles
_SYNTH = "synth", "-m", "msg-hrit", "--service", "rapid", "--channels", "IR_108"

print("| Stream | Size | `--to` | Time | Memory | Ten times: time | Memory |\n|---|--:|---|--:|--:|--:|--:|")
for level, cycles in _STREAMS:
    with scratch() as folder:
        streams, out = [folder / f"{factor}.{level}" for factor in (1, 10)], folder / "out"
        for stream, factor in zip(streams, (1, 10), strict=True):
            run(XRIT, *_SYNTH, "--cycles", cycles * factor, "-o", stream)
        for target in "xrit", "image":
            options = "--to", target, "--format", "npy", "--strict", "-o", out
            results = [run(XRIT, "decode", stream, *options, output=out) for stream in streams]
            cells = " | ".join(f"{seconds:.1f} s | {memory:.0f} MB" for seconds, memory in results)
            print(f"| `{level}` | {streams[0].stat().st_size / 1e6:.0f} MB | `{target}` | {cells} |", flush=True)
