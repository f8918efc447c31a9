{ mine(X,Y) } :- line(X), line(Y), not shows(X,Y,_).
:- shows(X,Y,K), not K { mine(X+A,Y+B) : A = -1..1, B = -1..1 } K.
#show mine/2.
