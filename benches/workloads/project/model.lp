% A task has not begun before this day.
{ from(T,D) } :- task(T), day(D).
from(T,0) :- task(T).
:- from(T,D), D > 0, not from(T,D-1).
:- waits(T,U), days(U,L), from(U,D), not from(T,D+L).
busy(T,D) :- day(D), days(T,L), not from(T,D+1), from(T,X), X = #max { 0; D-L+1 }.
:- workers(C,W), day(D), #sum { N,T : busy(T,D), needs(T,C,N) } > W.
lasts(D+L) :- from(T,D), days(T,L).
lasts(D-1) :- lasts(D), D > 1.
#minimize { 1,D : lasts(D) }.
#show busy/2.
