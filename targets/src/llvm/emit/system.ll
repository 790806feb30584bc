; The start of a process. The program runs in a thread, which is the portable way to get a large
; stack: 128 MiB, and 16 more for the frame that goes over the limit and for reporting that.
define i32 @main() {
entry:
  %attributes = alloca i8, i32 256, align 16
  %thread = alloca i64
  call i32 @pthread_attr_init(i8* %attributes)
  call i32 @pthread_attr_setstacksize(i8* %attributes, i64 150994944)
  %room = inttoptr i64 134217728 to i8*
  %error = call i32 @pthread_create(i64* %thread, i8* %attributes, i8* (i8*)* @system_run, i8* %room)
  %started = icmp eq i32 %error, 0
  br i1 %started, label %wait, label %stay
wait:
  %id = load i64, i64* %thread
  call i32 @pthread_join(i64 %id, i8** null)
  ret i32 0
stay:
  call i8* @system_run(i8* inttoptr (i64 6291456 to i8*))
  ret i32 0
}

define internal i8* @system_run(i8* %room) {
entry:
  %top = call i8* @llvm.stacksave()
  %from = ptrtoint i8* %top to i64
  %bytes = ptrtoint i8* %room to i64
  %limit = sub i64 %from, %bytes
  store i64 %limit, i64* @system_stack_limit
  %status = call i32 @system_entry()
  call void @exit(i32 %status)
  unreachable
}

define internal i1 @system_has_stack() alwaysinline {
entry:
  %top = call i8* @llvm.stacksave()
  %here = ptrtoint i8* %top to i64
  %limit = load i64, i64* @system_stack_limit
  %fits = icmp ugt i64 %here, %limit
  ret i1 %fits
}

; Goes on after a partial write. After an error, the rest is lost.
define internal void @system_write(i32 %stream, i8* %bytes, i32 %count) {
entry:
  %first = getelementptr i8, i8* %bytes, i64 8
  %all = zext i32 %count to i64
  br label %again
again:
  %done = phi i64 [ 0, %entry ], [ %sum, %again ]
  %next = getelementptr i8, i8* %first, i64 %done
  %rest = sub i64 %all, %done
  %written = call i64 @write(i32 %stream, i8* %next, i64 %rest)
  %sum = add i64 %done, %written
  %advanced = icmp sgt i64 %written, 0
  %remains = icmp slt i64 %sum, %all
  %more = and i1 %advanced, %remains
  br i1 %more, label %again, label %end
end:
  ret void
}

; An error counts as the end of the input.
define internal i32 @system_read(i8* %bytes) {
entry:
  %header = bitcast i8* %bytes to i32*
  %length = load i32, i32* %header
  %room = zext i32 %length to i64
  %first = getelementptr i8, i8* %bytes, i64 8
  %got = call i64 @read(i32 0, i8* %first, i64 %room)
  %failed = icmp slt i64 %got, 0
  %count = trunc i64 %got to i32
  %result = select i1 %failed, i32 0, i32 %count
  ret i32 %result
}

define internal void @system_exit(i32 %status) {
entry:
  call void @exit(i32 %status)
  unreachable
}

define internal i64 @system_allocate(i64 %bytes) {
entry:
  %start = call i8* @calloc(i64 1, i64 %bytes)
  %address = ptrtoint i8* %start to i64
  ret i64 %address
}

@system_stack_limit = internal global i64 0

declare i32 @pthread_attr_init(i8*)
declare i32 @pthread_attr_setstacksize(i8*, i64)
declare i32 @pthread_create(i64*, i8*, i8* (i8*)*, i8*)
declare i32 @pthread_join(i64, i8**)
declare i64 @write(i32, i8*, i64)
declare i64 @read(i32, i8*, i64)
declare void @exit(i32)
declare i8* @calloc(i64, i64)
declare i8* @llvm.stacksave()
