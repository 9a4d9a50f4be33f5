/* scripts/firmware defines where the board's memories start. There is no heap, and nothing fills RAM at reset. */
SECTIONS {
    .text flash_start : { KEEP(*(.vectors)) *(.text*) *(.rodata* .srodata*) }
    .data ram_start : { *(.data* .sdata* .bss* .sbss*) }
}

stack_top = ram_start + 16K;
