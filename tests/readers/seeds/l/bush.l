Bush { ; Every command.
  Angle 12
  Axiom C2F
  F=F[+@0.7<1F]!-@IQ2\30D/15M|G
  }
