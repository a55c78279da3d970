; As a tree, the derivation has more than a thousand leaves.
(set-logic HORN)
(declare-fun leaves (Int Int) Bool)
(assert (leaves 0 1))
(assert (forall ((depth Int) (left Int) (right Int))
  (=> (and (leaves depth left) (leaves depth right)) (leaves (+ depth 1) (+ left right)))))
(assert (not (leaves 10 1024)))
(check-sat)
