; A recursion with two calls never returns less than its argument.
(set-logic HORN)
(declare-fun grow (Int Int) Bool)
(assert (forall ((n Int)) (=> (>= n 50) (grow n (+ n 1)))))
(assert (forall ((n Int) (a Int) (b Int))
  (=> (and (< n 50) (grow (+ n 2) a) (grow a b)) (grow n b))))
(assert (forall ((n Int) (r Int)) (=> (grow n r) (> r n))))
(check-sat)
