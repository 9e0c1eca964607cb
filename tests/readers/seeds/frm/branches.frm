Branches(XAXIS) { ; Two ways.
  z = c = pixel, old = (0.1, -0.2):
  if (real(z) < 0), z = abs(z)^2
  elseif (|z| > 1 && old < 3), z = sqr(z) + p1*old
  else, z = (-z)^1.5
  endif
  old = z, z = z + c, lastsqr <= 4
  }
