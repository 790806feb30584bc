    .globl  main
main:
    li      a0, DATA_IN_HEAP    # the static data that reaches into the heap
    li      a7, 9               # sbrk
    ecall
    andi    sp, sp, -8
    li      t0, 4100000         # all of the stack, but for the room on which a full one is reported
    sub     s11, sp, t0         # s11 holds the limit of the stack throughout
    call    ENTRY
