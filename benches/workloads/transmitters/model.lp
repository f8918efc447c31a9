on(A) :- mast(A), not on(B) : disturbs(B,A).
#show on/1.
