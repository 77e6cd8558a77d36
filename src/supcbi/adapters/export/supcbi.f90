! supcbi.f90: one intake on a river, a step at a time. Fortran 2008. MIT licence.
!
! Link with supcbi_binding.c. The step is that of supcbi_intake.h, whose opening comment says what
! it does. Units are m3/s and hours.
!
!     type(supcbi_rule) :: rule
!     type(supcbi_intake) :: state
!     call supcbi_read_rule("supcbi_rule.nml", rule)
!     call supcbi_intake_start(state, rule)
!     intake = supcbi_intake_step(state, inflow, dt, month)
!
! supcbi_read_rule and supcbi_intake_start stop the program with a message if they fail. Given the
! optional `status` (0 if all is well) and `message`, they return instead.
!
! A state holds no pointer: assign it, or write it unformatted, for a restart.
module supcbi
  use, intrinsic :: iso_c_binding, only: c_double, c_int, c_size_t, c_sizeof
  use, intrinsic :: iso_fortran_env, only: error_unit, int64
  implicit none
  private
  public :: supcbi_conditions, supcbi_rule, supcbi_intake
  public :: supcbi_read_rule, supcbi_intake_start, supcbi_intake_step, supcbi_intake_reset

  type, bind(c) :: supcbi_conditions
    real(c_double) :: min_flow, max_intake, min_intake, max_share, max_surplus_share
    real(c_double) :: max_rise, max_fall
  end type

  type, bind(c) :: supcbi_rule
    real(c_double) :: gain, h, shift, mean, clipped
    type(supcbi_conditions) :: permit(12)
  end type

  type, bind(c) :: supcbi_intake
    real(c_double) :: average = 0, last_inflow = 0, last_intake = 0, forced_falls = 0
    real(c_double) :: internal(104) = 0
  end type

  interface
    function supcbi_intake_step(state, inflow, dt, month) bind(c, name="supcbi_bound_step")
      import :: c_double, c_int, supcbi_intake
      type(supcbi_intake), intent(inout) :: state
      real(c_double), value :: inflow, dt
      integer(c_int), value :: month
      real(c_double) :: supcbi_intake_step
    end function

    subroutine supcbi_intake_reset(state) bind(c, name="supcbi_bound_reset")
      import :: supcbi_intake
      type(supcbi_intake), intent(inout) :: state
    end subroutine

    integer(c_int) function start_in_c(state, rule) bind(c, name="supcbi_bound_start")
      import :: c_int, supcbi_intake, supcbi_rule
      type(supcbi_intake), intent(out) :: state
      type(supcbi_rule), intent(in) :: rule
    end function

    integer(c_size_t) function size_in_c() bind(c, name="supcbi_bound_size")
      import :: c_size_t
    end function
  end interface

  ! In the order of the rule's fields: those up to CLIPPED, then the conditions.
  character(*), parameter :: NAMES(12) = [character(17) :: "gain", "h", "shift", "mean", &
    "clipped", "min_flow", "max_intake", "min_intake", "max_share", "max_surplus_share", &
    "max_rise", "max_fall"]
  integer, parameter :: CLIPPED = 5, CONDITIONS = size(NAMES) - CLIPPED
  character(*), parameter :: RANGES(size(NAMES)) = [character(40) :: "finite", &
    "at least 0, and above 0 if mean is NaN", "finite", "finite, or NaN if h is above 0", &
    ".true. or .false.", "finite and at least 0", "at least 0", "finite and at least 0", &
    "from 0 to 1", "from 0 to 1", "at least 0", "at least 0"]
  character(*), parameter :: GROUP = "&supcbi_rule"
  integer, parameter :: MAX_BYTES = 65536

contains

  subroutine supcbi_intake_start(state, rule, status, message)
    type(supcbi_intake), intent(out) :: state
    type(supcbi_rule), intent(in) :: rule
    integer, intent(out), optional :: status
    character(*), intent(out), optional :: message

    if (is_valid(state, rule)) then
      call conclude("", status, message)
    else
      call conclude("the rule is not valid: read it with supcbi_read_rule", status, message)
    end if
  end subroutine

  ! A namelist read would pass over a name that is left out, repeated or behind a stray slash, and
  ! the intake would break its permit. So the group is taken apart here, and read name by name.
  subroutine supcbi_read_rule(path, rule, status, message)
    character(*), intent(in) :: path
    type(supcbi_rule), intent(out) :: rule
    integer, intent(out), optional :: status
    character(*), intent(out), optional :: message
    character(:), allocatable :: text, problem
    real(c_double) :: fields(CLIPPED + 12 * CONDITIONS)

    call read_group(path, text, problem)
    if (problem == "") call read_fields(text, fields, problem)
    if (problem /= "") then
      problem = trim(path) // ": " // problem
      ! No state starts from this.
      fields = -1
    end if
    rule = transfer(fields, rule)
    call conclude(problem, status, message)
  end subroutine

  ! What lies between the group's name and its slash: one line in lower case, without comments.
  subroutine read_group(path, text, problem)
    character(*), intent(in) :: path
    character(:), allocatable, intent(out) :: text, problem
    character(256) :: why
    integer(int64) :: bytes
    integer :: unit, failure, i, code
    logical :: in_comment

    text = ""
    open (newunit=unit, file=path, status="old", action="read", access="stream", &
      iostat=failure, iomsg=why)
    if (failure == 0) then
      inquire (unit, size=bytes)
      if (bytes > MAX_BYTES) then
        failure = 1
        why = "it is over 64 KiB, so it is no rule"
      else
        text = repeat(" ", max(bytes, 0_int64))
        read (unit, iostat=failure, iomsg=why) text
      end if
      close (unit)
    end if
    if (failure /= 0) then
      problem = "cannot be read: " // trim(why)
      return
    end if

    ! Windows editors may put a byte order mark first.
    if (index(text, char(239) // char(187) // char(191)) == 1) text(:3) = ""
    in_comment = .false.
    do i = 1, len(text)
      code = ichar(text(i:i))
      in_comment = (in_comment .or. text(i:i) == "!") .and. code /= 10 .and. code /= 13
      if (in_comment .or. any(code == [9, 10, 13])) then
        text(i:i) = " "
      else if (code >= ichar("A") .and. code <= ichar("Z")) then
        text(i:i) = char(code + 32)
      end if
    end do

    text = trim(adjustl(text))
    if (index(text, GROUP // " ") /= 1 .or. index(text, "/") /= len(text)) then
      problem = "it must hold the group " // GROUP // " alone, with a / at its end and no " // &
        "other. Write one with: supcbi export RULE.json --language fortran --output FOLDER"
    else
      problem = ""
      text = text(len(GROUP) + 1:len(text) - 1)
    end if
  end subroutine

  subroutine read_fields(text, fields, problem)
    character(*), intent(in) :: text
    real(c_double), intent(out) :: fields(:)
    character(:), allocatable, intent(out) :: problem
    logical :: given(size(NAMES))
    character(:), allocatable :: name, values
    integer :: last, equals, first, i

    ! A valid rule, so that the value which spoils it can be named.
    fields = 1
    given = .false.
    ! From the end, since an entry's values stop where the next one's name starts.
    last = len(text)
    do while (index(text(:last), "=") > 0)
      equals = index(text(:last), "=", back=.true.)
      first = scan(trim(text(:equals - 1)), " ,", back=.true.) + 1
      name = trim(text(first:equals - 1))
      values = trim(adjustl(text(equals + 1:last)))
      last = first - 1
      i = findloc(NAMES == name, .true., 1)
      if (i == 0) then
        problem = "'" // name // "' is none of " // trim(NAMES(1))
        do i = 2, size(NAMES)
          problem = problem // ", " // trim(NAMES(i))
        end do
      else if (given(i)) then
        problem = name // " is given twice"
      else
        given(i) = .true.
        call read_field(i, values, fields, problem)
      end if
      if (problem /= "") return
    end do

    problem = ""
    if (text(:last) /= "") then
      problem = "'" // trim(adjustl(text(:last))) // "' is not of the form name = value"
    else if (given(CLIPPED) .and. fields(CLIPPED) < 1 .and. any(given(CLIPPED + 1:))) then
      problem = "with clipped = .false. the conditions would be ignored: remove them, or clip"
    else
      if (fields(CLIPPED) < 1) given(CLIPPED + 1:) = .true.
      i = findloc(given, .false., 1)
      if (i > 0) problem = trim(NAMES(i)) // " is missing: no name has a default"
    end if
  end subroutine

  subroutine read_field(i, text, fields, problem)
    integer, intent(in) :: i
    character(*), intent(in) :: text
    real(c_double), intent(inout) :: fields(:)
    character(:), allocatable, intent(out) :: problem
    real(c_double), parameter :: UNSET = -huge(1.0_c_double)
    real(c_double) :: values(13)
    character(len(text) + 2) :: list
    type(supcbi_intake) :: state
    type(supcbi_rule) :: rule
    logical :: is_set(size(values))
    integer :: failure, n

    values = UNSET
    failure = 1
    if (i == CLIPPED) then
      list = text(:verify(text, " ,", back=.true.))
      if (any(list == [character(7) :: ".true.", "true", ".t.", "t"])) values(1) = 1
      if (any(list == [character(7) :: ".false.", "false", ".f.", "f"])) values(1) = 0
      failure = 0
    else if (verify(text, "0123456789+-.*, deinftya") == 0) then
      list = text // " /"
      read (list, *, iostat=failure) values
    end if
    ! As bits, since comparing NaN may trap.
    is_set = transfer(values, [0_int64]) /= transfer(UNSET, 0_int64)
    n = count(is_set)
    if (failure /= 0 .or. any(is_set(n + 1:))) n = 0

    problem = ""
    if (n /= 1 .and. (n /= 12 .or. i <= CLIPPED)) then
      problem = "one number"
      if (i == CLIPPED) problem = trim(RANGES(i))
      if (i > CLIPPED) problem = "one number or twelve"
    else
      if (n == 1) values = values(1)
      if (i <= CLIPPED) fields(i) = values(1)
      if (i > CLIPPED) fields(i::CONDITIONS) = values(:12)
      if (.not. is_valid(state, transfer(fields, rule))) problem = trim(RANGES(i))
    end if
    if (problem /= "") &
      problem = trim(NAMES(i)) // " must be " // problem // ", got '" // text // "'"
  end subroutine

  ! Starts the state too.
  logical function is_valid(state, rule)
    type(supcbi_intake), intent(out) :: state
    type(supcbi_rule), intent(in) :: rule

    if (c_sizeof(state) /= size_in_c()) &
      call conclude("supcbi.f90 and supcbi_intake.h are of different versions: export both again")
    is_valid = start_in_c(state, rule) /= 0
  end function

  subroutine conclude(problem, status, message)
    character(*), intent(in) :: problem
    integer, intent(out), optional :: status
    character(*), intent(out), optional :: message

    if (present(message)) message = problem
    if (present(status)) then
      status = merge(1, 0, problem /= "")
    else if (problem /= "") then
      write (error_unit, "(2a)") "supcbi: error: ", problem
      flush (error_unit)
      error stop 1
    end if
  end subroutine
end module
