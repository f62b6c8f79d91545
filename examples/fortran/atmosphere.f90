! Lorenz's atmosphere of 1984: a westerly wind and the two phases of a wave that it carries.
module atmosphere
  use, intrinsic :: iso_c_binding, only: dp => c_double
  implicit none

contains

  ! One step of RK4, in place. It keeps nothing between calls, since many copies of z take turns.
  subroutine step(z, heating, dt) bind(c, name="step")
    real(dp), intent(inout) :: z(3)
    real(dp), value :: heating, dt
    real(dp), dimension(3) :: a, b, c, d
    a = tendency(z, heating)
    b = tendency(z + dt / 2 * a, heating)
    c = tendency(z + dt / 2 * b, heating)
    d = tendency(z + dt * c, heating)
    z = z + dt / 6 * (a + 2 * b + 2 * c + d)
  end subroutine

  pure function tendency(z, heating)
    real(dp), intent(in) :: z(3), heating
    real(dp) :: tendency(3)
    tendency(1) = (heating - z(1)) / 4 - z(2)**2 - z(3)**2
    tendency(2) = z(1) * z(2) - 4 * z(1) * z(3) - z(2) + 1
    tendency(3) = 4 * z(1) * z(2) + z(1) * z(3) - z(3)
  end function

end module
