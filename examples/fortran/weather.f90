! Weather along a circle of latitude, as in Lorenz's model of 1996.
module weather
  use, intrinsic :: iso_c_binding, only: c_int, dp => c_double
  implicit none

contains

  ! One step of RK4, in place. It keeps nothing between calls, since many copies of z take turns.
  subroutine step(z, sites, forcing, dt) bind(c, name="step")
    integer(c_int), value :: sites
    real(dp), intent(inout) :: z(sites)
    real(dp), value :: forcing, dt
    real(dp), dimension(sites) :: a, b, c, d
    call tendency(z, a)
    call tendency(z + dt / 2 * a, b)
    call tendency(z + dt / 2 * b, c)
    call tendency(z + dt * c, d)
    z = z + dt / 6 * (a + 2 * b + 2 * c + d)

  contains

    subroutine tendency(at, slope)
      real(dp), intent(in) :: at(0:sites - 1)
      real(dp), intent(out) :: slope(0:sites - 1)
      integer :: k
      do k = 0, sites - 1
        slope(k) = at(modulo(k - 1, sites)) * (at(modulo(k + 1, sites)) - at(modulo(k - 2, sites))) &
          - at(k) + forcing
      end do
    end subroutine

  end subroutine

end module
