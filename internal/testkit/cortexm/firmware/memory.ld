/* The MPS2 board with the AN386 image: 4 MB for code and 4 MB for data. The emulator loads both. */
MEMORY {
	CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
	DATA (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}
ENTRY(reset)
SECTIONS {
	.text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > CODE
	.data : { *(.data*) *(.bss*) *(COMMON) } > DATA
}
