* Hedra: a maximisation, with the objective negated
* Hedra: the last column is the offset of the objective
NAME          SOS FREE
ROWS
 N  QUADOBJ
 G  LAZYCONS
 L  RHS
 E  ENDATA
 N  *SENSE:
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    SOS       QUADOBJ   2.5
    SOS       LAZYCONS  1
    QMATRIX   QUADOBJ   1.5
    QMATRIX   RHS       2
    BOUND     QUADOBJ   0.5
    BOUND     ENDATA    3
    NAME      QUADOBJ   -0.5
    NAME      *SENSE:   4
    e1        QUADOBJ   -1.5
    e1        LAZYCONS  5
    x.5       QUADOBJ   -2.5
    x.5       RHS       6
    RANGES    QUADOBJ   -3.5
    RANGES    ENDATA    7
    MARKER    'MARKER'                 'INTEND'
    #         QUADOBJ   -4.5
    #         *SENSE:   8
    MARKER    'MARKER'                 'INTORG'
    MARKER    QUADOBJ   -5.5
    MARKER    LAZYCONS  9
    OBJSENSE  QUADOBJ   -6.5
    OBJSENSE  RHS       10
    MARKER    'MARKER'                 'INTEND'
    SETS      QUADOBJ   -7.5
    SETS      ENDATA    11
    OFFSET    QUADOBJ   5
RHS
    RHS       LAZYCONS  1
    RHS       RHS       7
    RHS       ENDATA    2
RANGES
    RANGE     LAZYCONS  3
BOUNDS
 PL BOUND     SOS
 LO BOUND     QMATRIX   2
 PL BOUND     QMATRIX
 FR BOUND     BOUND
 MI BOUND     NAME
 UP BOUND     NAME      4
 UP BOUND     e1        1
 SC BOUND     x.5       1e+30
 SC BOUND     RANGES    9
 LO BOUND     #         1
 SC BOUND     #         1e+30
 FX BOUND     MARKER    3
 LO BOUND     OBJSENSE  0
 UP BOUND     OBJSENSE  -2
 MI BOUND     SETS
 UP BOUND     SETS      -1
 FX BOUND     OFFSET    1
ENDATA
