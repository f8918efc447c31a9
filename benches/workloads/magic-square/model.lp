1 { entry(R,C,K) : number(K) } 1 :- line(R), line(C).
:- number(K), not 1 { entry(R,C,K) } 1.
:- line(R), total(T), #sum { K,C : entry(R,C,K) } != T.
:- line(C), total(T), #sum { K,R : entry(R,C,K) } != T.
:- total(T), #sum { K,R : entry(R,R,K) } != T.
:- total(T), line(N), not line(N+1), #sum { K,R : entry(R,N+1-R,K) } != T.
#show entry/3.
