    .globl  main
main:
    li      a0, 25              # SIGXFSZ is ignored, so that a write past a file's limit just fails
    addi    a1, sp, -32
    li      t0, 1               # SIG_IGN
    sd      t0, 0(a1)
    sd      zero, 8(a1)
    sd      zero, 16(a1)
    li      a2, 0
    li      a3, 8
    li      a7, 134             # rt_sigaction
    ecall

    li      a0, 0               # a stack of 128 MiB
    li      a1, 0x8000000
    li      a2, 3               # PROT_READ | PROT_WRITE
    li      a3, 0x4022          # MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE
    li      a4, -1
    li      a5, 0
    li      a7, 222             # mmap
    ecall
    bgez    a0, system_has_stack
    li      a1, 0x400000        # or else 4 MiB of the one that there is
    sub     a0, sp, a1
system_has_stack:
    add     sp, a0, a1
    li      t0, 0x10000         # the room on which a full stack is reported
    add     s11, a0, t0         # s11 holds the limit of the stack throughout
    call    ENTRY
