
# Each line is shown in RARS's window as soon as it ends.
console_wants_lines:
    li      a0, 1
    ret

# Writes the first a1 bytes of the array a0 to the output, and gives whether it could.
console_write:
    mv      a2, a1
    mv      a1, a0
    li      a0, 1               # and on into system_write

# Writes the first a2 bytes of the array a1 to the stream a0, and gives whether it could.
system_write:
    addi    a1, a1, 8
    li      a7, 64              # write
    ecall
    slti    a0, a0, 0
    xori    a0, a0, 1
    ret

# Fills the start of the array a0 from the input, and gives the count: 0 at the end.
system_read:
    lw      a2, 0(a0)
    addi    a1, a0, 8
    li      a0, 0
    li      a7, 63              # read
    ecall
    bgez    a0, system_has_read
    li      a0, 0               # an error counts as the end
system_has_read:
    ret

# Ends the program with the status a0.
system_exit:
    andi    a0, a0, 255
    li      a7, 93              # exit
    ecall

# Gives a0 zeroed bytes, or 0 if there is no room.
system_allocate:
    lw      t0, system_heap_left
    bltu    t0, a0, system_has_no_room
    sub     t0, t0, a0
    sw      t0, system_heap_left, t1
    li      a7, 9               # sbrk
    ecall
    ret
system_has_no_room:
    li      a0, 0
    ret

    .data
    .align  2
system_heap_left:
    .word   HEAP_BYTES
