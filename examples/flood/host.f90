! Routes a flood past two intakes, from 29 October to 3 November. From this folder:
!
!     supcbi export upper.json --language fortran --output build --name upper
!     supcbi export lower.json --language fortran --output build --name lower
!     cd build && gfortran -O2 supcbi_binding.c supcbi.f90 ../host.f90 -o host && ./host
program host
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan, ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use supcbi
  implicit none

  character(*), parameter :: SITES(2) = ["upper", "lower"]
  integer, parameter :: HOURS = 144, HOURS_IN_OCTOBER = 72
  real(real64), parameter :: DT = 1, REACH_HOURS = 5
  type(supcbi_rule) :: rule
  type(supcbi_intake) :: intakes(size(SITES))
  real(real64) :: inflow, reach_outflow, taken(size(SITES))
  integer :: site, hour, month

  do site = 1, size(SITES)
    call supcbi_read_rule("supcbi_rule_" // SITES(site) // ".nml", rule)
    call supcbi_intake_start(intakes(site), rule)
  end do

  reach_outflow = 5
  print "(a)", "hour,upper_inflow,upper_intake,lower_inflow,lower_intake"
  do hour = 0, HOURS - 1
    month = merge(10, 11, hour < HOURS_IN_OCTOBER)
    inflow = gauged_flow(hour)
    taken(1) = supcbi_intake_step(intakes(1), inflow, DT, month)
    ! The reach is a linear reservoir, which is held through a gap.
    if (.not. ieee_is_nan(taken(1))) &
      reach_outflow = reach_outflow + (inflow - taken(1) - reach_outflow) * DT / REACH_HOURS
    taken(2) = supcbi_intake_step(intakes(2), reach_outflow, DT, month)
    print "(i0, 4(',', g0.17))", hour, inflow, taken(1), reach_outflow, taken(2)
  end do
  write (error_unit, "(a, i0, a, i0, a)") "Forced falls: ", nint(intakes(1)%forced_falls), &
    " at the upper intake, ", nint(intakes(2)%forced_falls), " at the lower"

contains

  ! In m3/s: a base flow and a wave, from a gauge that fails for four hours.
  real(real64) function gauged_flow(hour)
    integer, intent(in) :: hour
    real(real64) :: age

    age = max(hour - 48, 0) / 10.0_real64
    gauged_flow = 6 + 60 * (age * exp(1 - age))**4
    if (hour >= 90 .and. hour < 94) gauged_flow = ieee_value(age, ieee_quiet_nan)
  end function
end program
