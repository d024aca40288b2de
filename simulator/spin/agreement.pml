/*
 * Agreement and view change for one transaction: four replicas, one of them a liar, and one late
 * branch. Run it with ./check; docs/model.md says what it does and does not cover.
 *
 * There are no channels. A signed message stays available for ever and no step is ever forced, so
 * loss, repetition, reordering, timers and crashes are all just choices of the scheduler.
 *
 * The liar has no process. Whatever its key can sign is taken to exist from the start, and each
 * receiver picks what it is shown. That covers equivocation and silence, and costs no state.
 */

#ifndef VIEWS
#define VIEWS 3
#endif
#ifndef LIAR
#define LIAR 0
#endif

#define N 4
#define F 1
#define Q (2 * F + 1)

/* The first primary is replica 0: any other choice only renames the replicas. */
#define primary(v) ((v) % N)

/* Each threshold can be lowered alone, so that one failure cannot mask another. */
#ifdef SMALL_PREPARE_QUORUM
#define PREPARES (2 * F - 1)
#else
#define PREPARES (2 * F)
#endif
#ifdef SMALL_COMMIT_QUORUM
#define COMMITS (Q - 1)
#else
#define COMMITS Q
#endif
#ifdef SMALL_VIEW_QUORUM
#define VIEW_CHANGES (Q - 1)
#else
#define VIEW_CHANGES Q
#endif

/*
 * A decision certificate is reduced to its outcome and whether it holds the late branch. All four
 * are valid at once, the worst case: every vote is yes and f+1 Timeouts exist too. Each is one bit,
 * so that a byte holds either one certificate or a set of them.
 */
#define NONE        0
#define COMMIT_BARE 1
#define COMMIT_LATE 2
#define ABORT_BARE  4
#define ABORT_LATE  8
#define COMMIT      (COMMIT_BARE | COMMIT_LATE)
#define ABORT       (ABORT_BARE | ABORT_LATE)
#define ANY         (COMMIT | ABORT)
#define covering(late) ((late) -> (COMMIT_LATE | ABORT_LATE) : ANY)

/* Sets of replicas are bit masks too. */
#define only(i)     (1 << (i))
#define has(set, i) (((set) >> (i)) & 1)
#define size(set)   (has(set, 0) + has(set, 1) + has(set, 2) + has(set, 3))

/* What the correct replicas have signed in one view. */
typedef View {
    byte accepted[N];  /* the primary's ba-pre-prepare, or a backup's ba-prepare */
    byte committed;    /* who sent ba-commit, for what it accepted */
    byte asked;        /* who sent a view-change for this view */
    byte askedLate;    /* whose view-change holds the late branch */
    byte shownCert[N]; /* the prepared certificate in that view-change, */
    byte shownView[N]; /* and its view */

    /* These follow from the messages, and are kept so that guards need no loops. */
    byte prepared;     /* proposals for which anyone could assemble a prepared certificate */
    byte justified;    /* proposals for which anyone could assemble a valid new-view */
}
View at[VIEWS];

/* What each correct replica has stored. All of it survives a restart. */
byte view[N];
byte lockCert[N], lockView[N]; /* its prepared certificate of the highest view */
byte closed;
byte acked;                    /* who acknowledged the late branch */

byte proven;                   /* certificates that have a proof, in any view */
byte decided;                  /* certificates on which some correct replica has decided */

/* Scratch, dead between steps, so left out of the state. */
hidden byte r, u, w, c, set, count, top, best, seen, oldest;

/* Named so that ./check can tell from Spin's message which assertion failed. */
hidden byte agreement, validity, one_certificate, unreached;

#define conflict(certs) (((certs) & COMMIT) && ((certs) & ABORT))

inline check() {
    agreement = !conflict(proven | decided);
    /* The liar acknowledges everything, whether before or after the decision. */
    validity = !(size(acked | only(LIAR)) >= Q && (proven & COMMIT_BARE));
    /* Replicas wait for the acks of the branches in the certificate, so it must match as well. */
    one_certificate = (proven & (proven - 1)) == 0;
#if defined(ONLY_AGREEMENT)
    assert(agreement)
#elif defined(ONLY_VALIDITY)
    assert(validity)
#else
    assert(agreement);
    assert(validity);
    assert(one_certificate)
#endif
}

/* The new-view rule, for the view-changes of `set` in view u. Adds to at[u].justified. */
inline justify() {
    top = 0; best = NONE; seen = NONE;
    for (r : 0 .. N - 1) {
        if
        :: has(set, r) && at[u].shownCert[r] != NONE ->
            seen = seen | at[u].shownCert[r];
            if
            :: at[u].shownView[r] > top  -> top = at[u].shownView[r]; best = at[u].shownCert[r]
            :: at[u].shownView[r] == top -> best = best | at[u].shownCert[r]
            :: else
            fi
        :: else
        fi
    }

    /* If the liar is in the set, this is the case where it hides all that it has. */
    if
    :: best == NONE -> best = covering(at[u].askedLate & set)
#ifdef PAPER_NEW_VIEW
    /* Rebuilding gives commit, since one of the conflicting records holds every yes vote. */
    :: conflict(seen) -> best = COMMIT & covering(at[u].askedLate & set)
#endif
    :: else
    fi;

    /*
     * Or it shows any prepared certificate that exists, even one of this view or a later one. One
     * below `top` changes nothing. The paper's rule is denied this help, and fails without it.
     */
#ifndef PAPER_NEW_VIEW
    if
    :: has(set, LIAR) -> for (w : top .. VIEWS - 1) { best = best | at[w].prepared }
    :: else
    fi;
#endif
    at[u].justified = at[u].justified | best
}

/* Brings the derived fields up to date after a view-change or an acceptance. */
inline settle() {
    oldest = VIEWS;
    for (r : 0 .. N - 1) {
        oldest = (r != LIAR && view[r] < oldest -> view[r] : oldest)
    }
    for (u : 0 .. VIEWS - 1) {
        if
        :: u < oldest ->
            /*
             * Every correct replica has left u, so only its prepared certificates and proofs can
             * still matter. Dropping the rest merges states that have the same future.
             */
            for (r : 0 .. N - 1) {
                at[u].accepted[r] = NONE; at[u].shownCert[r] = NONE; at[u].shownView[r] = 0
            }
            at[u].committed = 0; at[u].asked = 0; at[u].askedLate = 0; at[u].justified = NONE
        :: u >= oldest && at[u].asked != 0 ->
            for (set : 1 .. only(N) - 1) {
                if
                :: size(set) == VIEW_CHANGES && (set & ~(at[u].asked | only(LIAR))) == 0 ->
                    justify()
                :: else
                fi
            }
        :: else
        fi
    }
}

#define proposed(v) (primary(v) == LIAR -> ANY : at[v].accepted[primary(v)])

/* In view 0 a replica checks its own registrations; later it checks the new-view instead. */
#define valid(v) (v == 0 -> covering(has(acked, me)) : at[v].justified)

/* A new-view may carry a replica forward without its having asked for that view. */
#define acceptable(v) \
    (v < view[me] || at[v].accepted[me] != NONE -> NONE : \
        (valid(v) & (me == primary(v) -> ANY : proposed(v))))

#define mine at[view[me]].accepted[me]

proctype Replica(byte me) {
    byte v, cert; /* the choices of one step; zero between steps */

    do
    /* Acknowledge the late branch. */
    :: d_step {
#ifdef NO_CLOSING
        !has(acked, me) ->
#else
        !has(acked, me) && !has(closed, me) ->
#endif
        acked = acked | only(me);
        check()
    }

    /* Propose as the primary, or send ba-prepare as a backup. Either one closes. */
    :: atomic {
        do
        :: v < VIEWS - 1 -> v++
        :: acceptable(v) & COMMIT_BARE -> cert = COMMIT_BARE; break
        :: acceptable(v) & COMMIT_LATE -> cert = COMMIT_LATE; break
        :: acceptable(v) & ABORT_BARE  -> cert = ABORT_BARE; break
        :: acceptable(v) & ABORT_LATE  -> cert = ABORT_LATE; break
        :: else -> break
        od;
        d_step {
            if
            :: cert != NONE ->
                view[me] = v;
                closed = closed | only(me);
                at[v].accepted[me] = cert;
                count = 0;
                for (r : 0 .. N - 1) {
                    count = count + (r != primary(v) && (r == LIAR || at[v].accepted[r] == cert))
                }
                at[v].prepared = at[v].prepared | (count >= PREPARES -> cert : NONE);
                settle()
            :: else
            fi;
            v = 0; cert = NONE
        }
    }

    /* Store the prepared certificate and send ba-commit. */
    :: d_step {
        (at[view[me]].prepared & mine) && !has(at[view[me]].committed, me) ->
        u = view[me];
        c = mine;
        lockCert[me] = c; lockView[me] = u;
        at[u].committed = at[u].committed | only(me);
        count = 0;
        for (r : 0 .. N - 1) {
            count = count + (r == LIAR || (has(at[u].committed, r) && at[u].accepted[r] == c))
        }
#ifdef REACH_LAST_VIEW
        /* The first proof of all, so the last view did more than repeat an earlier one. */
        unreached = !(count >= COMMITS && u == VIEWS - 1 && proven == NONE);
        assert(unreached);
#endif
        proven = proven | (count >= COMMITS -> c : NONE);
        check()
    }

    /* Ask for any higher view at any time. That covers the timer and joining f+1 others. */
    :: atomic {
        view[me] < VIEWS - 1 ->
        v = view[me] + 1;
        do
        :: v < VIEWS - 1 -> v++
        :: break
        od;
        d_step {
            view[me] = v;
#ifndef NO_CLOSING_ON_VIEW_CHANGE
            closed = closed | only(me);
#endif
            at[v].asked = at[v].asked | only(me);
            at[v].askedLate = at[v].askedLate | (acked & only(me));
            at[v].shownCert[me] = lockCert[me];
            at[v].shownView[me] = lockView[me];
            settle();
            v = 0
        }
    }

    /*
     * Decide on a proof, in any view. Who decided is not recorded and the replica carries on as if
     * undecided: that only adds behaviours, and keeps the search small.
     */
    :: d_step {
        proven & ~decided ->
        decided = decided | proven;
#ifdef REACH_COMMIT
        unreached = !((decided & COMMIT) && size(acked | only(LIAR)) >= Q);
        assert(unreached);
#endif
#ifdef REACH_COMMIT_WITHOUT_BRANCH
        unreached = !((decided & COMMIT_BARE) && acked != 0);
        assert(unreached);
#endif
#ifdef REACH_ABORT
        unreached = !(decided & ABORT);
        assert(unreached);
#endif
        check()
    }
    od
}

init {
    atomic {
        run Replica((LIAR + 1) % N);
        run Replica((LIAR + 2) % N);
        run Replica((LIAR + 3) % N)
    }
}
