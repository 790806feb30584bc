
# Gives whether the output is a terminal, which is so if it has a terminal's settings.
console_wants_lines:
    li      a0, 1
    li      a1, 0x5401          # TCGETS
    addi    a2, sp, -64
    li      a7, 29              # ioctl
    ecall
    seqz    a0, a0
    ret

# Writes the first a1 bytes of the array a0 to the output, and gives whether it could.
console_write:
    mv      a2, a1
    mv      a1, a0
    li      a0, 1               # and on into system_write

# Writes the first a2 bytes of the array a1 to the stream a0, and gives whether it could.
system_write:
    mv      t2, a0
    addi    t3, a1, 8
    mv      t4, a2
    li      t5, 4               # POLLOUT
system_write_rest:
    mv      a0, t2
    mv      a1, t3
    mv      a2, t4
    li      a7, 64              # write
    ecall
    la      t6, system_write_rest
    bltz    a0, system_recover
    add     t3, t3, a0
    sub     t4, t4, a0
    bgtz    t4, system_write_rest
    li      a0, 1
    ret

# Fills the start of the array a0 from the input, and gives the count: 0 at the end.
system_read:
    li      t2, 0
    mv      t3, a0
    li      t5, 1               # POLLIN
system_read_again:
    mv      a0, t2
    addi    a1, t3, 8
    lw      a2, 0(t3)
    li      a7, 63              # read
    ecall
    la      t6, system_read_again
    bltz    a0, system_recover
    ret

# Follows the error a0 on the stream t2. If the call was interrupted, or the stream does not block,
# this waits for the event t5 and goes back to t6. After any other error the routine gives 0.
system_recover:
    li      t0, -32             # EPIPE: nobody reads any more, and the program ends quietly
    beq     a0, t0, system_end_quietly
    li      t0, -4              # EINTR
    beq     a0, t0, system_wait
    li      t0, -11             # EAGAIN
    beq     a0, t0, system_wait
    li      a0, 0
    ret
system_wait:
    addi    a0, sp, -8
    sw      t2, 0(a0)
    sw      t5, 4(a0)
    li      a1, 1
    li      a2, 0
    li      a3, 0
    li      a7, 73              # ppoll
    ecall
    jr      t6
system_end_quietly:
    li      a0, 141             # and on into system_exit

# Ends the program with the status a0.
system_exit:
    li      a7, 93              # exit
    ecall

# Gives a0 zeroed bytes, or 0 if there is no room.
system_allocate:
    mv      a1, a0
    li      a0, 0
    li      a2, 3               # PROT_READ | PROT_WRITE
    li      a3, 0x22            # MAP_PRIVATE | MAP_ANONYMOUS
    li      a4, -1
    li      a5, 0
    li      a7, 222             # mmap
    ecall
    bgez    a0, system_has_room
    li      a0, 0
system_has_room:
    ret
