; The fault lies 10^9 rounds deep. Nothing depends on `total`, which has no linear closed form.
(set-logic HORN)
(declare-fun loop (Int Int Bool) Bool)
(assert (loop 0 0 false))
(assert (forall ((i Int) (total Int) (seen Bool))
  (=> (and (loop i total seen) (< i 1000000000)) (loop (+ i 1) (+ total i) seen))))
(assert (forall ((i Int) (total Int) (seen Bool))
  (=> (and (loop i total seen) (= i 1000000000)) false)))
(check-sat)
