"""Running an export on a Cortex-M that QEMU emulates."""

import subprocess
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
# The M0's instructions run on an M3, since QEMU's board with an M0 has only 16 kB of RAM.
CORES = {
    "M4F": ("mps2-an386", "-mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16"),
    "M0": ("mps2-an385", "-mcpu=cortex-m0 -mfloat-abi=soft"),
}
FUNCTIONS = "skdfe_init", "skdfe_push", "skdfe_finish", "skdfe_next"
PER_TICK = 40  # Instructions, which take 1 ns each with shift=0, in a tick of the 25 MHz clock.


class Board:
    """Pass it to ``run_export``. It then has the ``instructions`` of that run, its deepest
    ``stack``, and the ``flash`` of the library with all that it takes from the compiler's."""

    def __init__(self, core):
        self.machine, flags = CORES[core]
        self.gcc = "arm-none-eabi-gcc -std=c99 -O2 -mthumb -ffunction-sections -fdata-sections"
        self.gcc += f" {flags} --specs=nano.specs -nostartfiles -Wl,--gc-sections"

    def __call__(self, folder, sources):
        def run(command, *more):
            words = [*command.split(), *more]
            return subprocess.check_output(words, cwd=folder, text=True, timeout=3600)

        run(f"{self.gcc} -c -I .", *sources, HERE / "board.c")
        library = [name.removesuffix("c") + "o" for name in sources if name != "batch.c"]
        kept = [f"-Wl,-u,{name}" for name in (*FUNCTIONS, "skdfe_labels")]
        run(f"{self.gcc} -Wl,-e,skdfe_init -o library.elf", *kept, *library)
        self.flash = sum(map(int, run("arm-none-eabi-size library.elf").split()[6:8]))
        wrapped = [f"-Wl,--wrap={name}" for name in FUNCTIONS[1:]]
        program = f"{self.gcc} --specs=rdimon.specs -o program.elf batch.o board.o"
        run(program, "-T", HERE / "board.ld", *wrapped, *library)
        quiet = "-display none -monitor none -serial none"
        hosted = "-semihosting-config enable=on,target=native -kernel program.elf"
        run(f"qemu-system-arm -M {self.machine} -icount shift=0 {quiet} {hosted}")
        ticks, self.stack = np.fromfile(folder / "costs.bin", "<u8").tolist()
        self.instructions = PER_TICK * ticks
