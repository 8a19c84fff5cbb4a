/* QEMU's MPS2 boards have 4 MB of code memory at 0, and as much RAM. */
MEMORY {
    FLASH : ORIGIN = 0, LENGTH = 4M
    RAM : ORIGIN = 0x20000000, LENGTH = 4M
}
ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > FLASH
    .ARM.exidx : { *(.ARM.exidx*) } > FLASH
    .data : ALIGN(8) { data_start = .; *(.data*) data_stop = .; } > RAM AT > FLASH
    data_source = LOADADDR(.data);
    .bss : ALIGN(8) { bss_start = .; *(.bss*) *(COMMON) . = ALIGN(8); end = .; } > RAM
}
