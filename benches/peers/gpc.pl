% Declarative consistent subtyping of rules/gpc.ron, by hand, for closed types.
%
%   swipl -O gpc.pl -- FILE.pl
%
% It leaves out the type parameters, as the workload does, so every type is castable.
% The context is a number: rigid(N) is its Nth variable. A guessed monotype is guess(Scope, T), where T is a logic
% variable that may hold the first Scope of them. CS-ForallR is invertible and goes first, so nothing backtracks.
:- use_module(batch).
:- initialization(run, main).

run :-
    (   current_prolog_flag(argv, [File])
    ->  batch(File, derive)
    ;   format(user_error, "usage: swipl -O gpc.pl -- FILE.pl~n", []),
        halt(2)
    ).

% A guess that nothing constrains becomes Int, so that the derivation is ground.
derive(subtyping(A, B), D) :-
    subtype(A, B, 0, D),
    term_variables(D, Open),
    maplist(=(int), Open).

subtype(A0, B0, N, D) :-
    solved(A0, A),
    solved(B0, B),
    (   B = all(X, Body)
    ->  N1 is N + 1,
        substitute(Body, X, rigid(N1), Opened),
        D = cs_forall_r(N, A, X, Body, D1),
        subtype(A, Opened, N1, D1)
    ;   B == dyn
    ->  D = cs_unknown_r(N, A)
    ;   left(A, B, N, D)
    ).

solved(A0, A) :-
    (   A0 = guess(_, T), nonvar(T)
    ->  solved(T, A)
    ;   A = A0
    ).

left(dyn, B, N, cs_unknown_l(N, B)).
left(all(X, Body), B, N, cs_forall_l(N, X, Body, Guess, B, D)) :-
    Guess = guess(N, _),
    substitute(Body, X, Guess, Opened),
    subtype(Opened, B, N, D).
left(int, B, N, cs_int(N)) :- ( B = guess(_, T) -> T = int ; B == int ).
left(rigid(I), B, N, cs_tvar(N, I)) :- ( B = guess(Scope, T) -> I =< Scope, T = rigid(I) ; B == rigid(I) ).
left(fun(A1, A2), B, N, cs_arrow(N, A1, A2, B1, B2, D1, D2)) :-
    (   B = guess(_, _)
    ->  split(B, fun(A1, A2), B1, B2)
    ;   B = fun(B1, B2)
    ),
    subtype(B1, A1, N, D1),
    subtype(A2, B2, N, D2).
left(guess(Scope, T), B, N, D) :- guess_left(B, Scope, T, N, D).

guess_left(int, _, int, N, cs_int(N)).
guess_left(rigid(I), Scope, rigid(I), N, cs_tvar(N, I)) :- I =< Scope.
guess_left(fun(B1, B2), Scope, T, N, D) :-
    split(guess(Scope, T), fun(B1, B2), A1, A2),
    left(fun(A1, A2), fun(B1, B2), N, D).
guess_left(guess(Other, U), Scope, T, N, reflexivity(N, T)) :-  % stands for the steps of T <~ T
    (   T == U -> true
    ;   Scope =< Other -> U = guess(Scope, T)
    ;   T = guess(Other, U)
    ).

% Makes a guess a function type, unless it occurs in the type that it is compared with.
split(guess(Scope, T), Against, Domain, Range) :-
    term_variables(Against, Guesses),
    \+ ( member(U, Guesses), U == T ),
    Domain = guess(Scope, _),
    Range = guess(Scope, _),
    T = fun(Domain, Range).

% What is put in holds no tvar, so nothing is captured.
substitute(int, _, _, int).
substitute(dyn, _, _, dyn).
substitute(rigid(I), _, _, rigid(I)).
substitute(guess(Scope, T), _, _, guess(Scope, T)).
substitute(tvar(Y), X, T, A) :- ( X == Y -> A = T ; A = tvar(Y) ).
substitute(fun(A1, A2), X, T, fun(B1, B2)) :- substitute(A1, X, T, B1), substitute(A2, X, T, B2).
substitute(all(Y, A), X, T, all(Y, B)) :- ( X == Y -> B = A ; substitute(A, X, T, B) ).
