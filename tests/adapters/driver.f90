! Prints the rule in the given file, then an intake for each line "inflow dt month", then the forced
! falls. Every step starts from a restart file. A second word picks another way to read the rule.
program driver
  use, intrinsic :: iso_c_binding, only: c_double
  use supcbi, rule_type => supcbi_rule
  implicit none

  character(*), parameter :: EXACT = "(es26.17e3)"
  character(1000) :: path, way, message
  type(rule_type) :: rule
  type(supcbi_intake) :: state, blank
  real(c_double) :: inflow, dt, taken, gain, h, shift, mean
  real(c_double), dimension(12) :: min_flow, max_intake, min_intake, max_share, &
    max_surplus_share, max_rise, max_fall
  logical :: clipped
  integer :: month, status, unit
  namelist /supcbi_rule/ gain, h, shift, mean, clipped, min_flow, max_intake, min_intake, &
    max_share, max_surplus_share, max_rise, max_fall

  call get_command_argument(1, path)
  call get_command_argument(2, way)
  if (way == "namelist") then
    open (newunit=unit, file=path)
    read (unit, nml=supcbi_rule)
    print EXACT, gain, h, shift, mean, merge(1.0, 0.0, clipped)
    if (clipped) print EXACT, (min_flow(month), max_intake(month), min_intake(month), &
      max_share(month), max_surplus_share(month), max_rise(month), max_fall(month), month = 1, 12)
  else if (way == "status") then
    call supcbi_read_rule(path, rule, status, message)
    print "(i0, 1x, a)", status, trim(message)
    call supcbi_intake_start(state, rule, status, message)
    print "(i0, 1x, a)", status, trim(message)
    print EXACT, supcbi_intake_step(state, 1d0, 1d0, 1)
  else
    call supcbi_read_rule(path, rule)
    print EXACT, rule
    call supcbi_intake_start(state, rule)
    taken = supcbi_intake_step(state, 1d2, 1d0, 1)
    call supcbi_intake_reset(state)
    open (newunit=unit, status="scratch", access="stream")
    do
      read (*, *, iostat=status) inflow, dt, month
      if (status /= 0) exit
      write (unit, pos=1) state
      state = blank
      read (unit, pos=1) state
      taken = supcbi_intake_step(state, inflow, dt, month)
      print EXACT, taken
    end do
    print EXACT, state%forced_falls
  end if
end program
