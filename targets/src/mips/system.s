# What MIPS supplies itself. Each paragraph is copied to the programs that need it.
# The calls `read` and `write` work alike on SPIM and MARS, but do not reach QtSpim's window. Those
# that do reach it garble text on MARS. So `start` finds out where it runs.

start:
    lw      $t0, window_streams     # so many of input, output and errors go through the window
    movz    $t0, $zero, $ra         # only SPIM calls main
    sw      $t0, window_streams
    li      $t0, -8                 # MARS wants doubles at multiples of 8
    and     $sp, $sp, $t0
    lw      $t0, stack_size
    subu    $fp, $sp, $t0           # $fp holds the limit of the stack throughout

skip_data:
    lw      $a0, data_in_heap       # on MARS, the heap starts inside large static data
    li      $v0, 9                  # sbrk
    syscall

console_wants_lines:
    lw      $v0, wants_lines
    jr      $ra

# Writes the first $a1 bytes of the array $a0 to the output, and gives whether it could.
console_write:
    move    $a2, $a1
    move    $a1, $a0
    li      $a0, 1                  # and on into system_write

# Writes the first $a2 bytes of the array $a1 to the stream $a0, and gives whether it could.
system_write:
    addiu   $a1, $a1, 8
    lw      $t0, window_streams
    blt     $a0, $t0, write_to_window
    li      $v0, 15                 # write
    syscall
    bltz    $v0, write_failed
    li      $v0, 1
    jr      $ra
write_failed:
    bnez    $t0, write_to_window    # QtSpim may have no stream for errors
    li      $v0, 0
    jr      $ra
write_character:
    lbu     $a0, 0($a1)
    li      $v0, 11                 # print_char
    syscall
    addiu   $a1, $a1, 1
    addiu   $a2, $a2, -1
write_to_window:
    bgtz    $a2, write_character
    li      $v0, 1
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
    li      $v0, 1
    jr      $ra

# Fills the start of the array $a0 from the input, and gives the count: 0 at the end.
system_read:
    lw      $a2, 0($a0)
    addiu   $a1, $a0, 8
    lw      $t0, window_streams
    bnez    $t0, read_from_window
    li      $a0, 0
    li      $v0, 14                 # read
    syscall
    slt     $t0, $v0, $zero         # an error counts as the end
    movn    $v0, $zero, $t0
    jr      $ra
read_from_window:                   # gives no count, but puts a zero after the text
    move    $a0, $a1
    li      $a1, 32
    slt     $t0, $a2, $a1
    movn    $a1, $a2, $t0
    addu    $t0, $a0, $a1
    move    $t1, $a0
read_mark:                          # the text may have zeros too, so only the last one counts
    sb      $a1, 0($t1)
    addiu   $t1, $t1, 1
    bltu    $t1, $t0, read_mark
    li      $v0, 8                  # read_string
    syscall
read_find_end:
    addiu   $t0, $t0, -1
    lb      $t1, 0($t0)
    bnez    $t1, read_find_end
    subu    $v0, $t0, $a0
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
