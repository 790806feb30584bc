# What MIPS supplies itself. Each paragraph is copied to the programs that need it.
# Only these four system calls work alike on SPIM and MARS.

main:
    li      $t0, -8                 # MARS wants doubles at multiples of 8
    and     $sp, $sp, $t0
    lw      $t0, stack_size
    subu    $fp, $sp, $t0           # $fp holds the limit of the stack throughout

skip_data:
    lw      $a0, data_in_heap       # on MARS, the heap starts inside large static data
    li      $v0, 9                  # sbrk
    syscall

# Writes the first $a2 bytes of the array $a1 to the stream $a0.
system_write:
    addiu   $a1, $a1, 8
    li      $v0, 15                 # write
    syscall
    jr      $ra

# The same for `driver run`: all goes to stream 1, after a zero, the stream and the count.
system_write_in_packets:
    sll     $t0, $a0, 8
    sw      $t0, -8($sp)
    sw      $a2, -4($sp)
    addiu   $t0, $a1, 8
    move    $t1, $a2
    li      $a0, 1
    addiu   $a1, $sp, -8
    li      $a2, 8
    li      $v0, 15                 # write
    syscall
    move    $a1, $t0
    move    $a2, $t1
    li      $v0, 15
    syscall
    jr      $ra

# Fills the start of the array $a0 from the input, and gives the count: 0 at the end.
system_read:
    lw      $a2, 0($a0)
    addiu   $a1, $a0, 8
    li      $a0, 0
    li      $v0, 14                 # read
    syscall
    slt     $t0, $v0, $zero         # an error counts as the end
    movn    $v0, $zero, $t0
    jr      $ra

# Ends the program with the status $a0.
system_exit:
    andi    $a0, $a0, 255
    li      $v0, 17                 # exit2
    syscall

# Gives $a0 zeroed bytes, or 0 if there is no room. sbrk itself would end the run instead.
system_allocate:
    lw      $t0, heap_left
    li      $v0, 0
    bltu    $t0, $a0, no_room
    subu    $t0, $t0, $a0
    sw      $t0, heap_left
    li      $v0, 9                  # sbrk
    syscall
no_room:
    jr      $ra
