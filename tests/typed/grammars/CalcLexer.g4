lexer grammar CalcLexer;

MAX    : 'max' ;
NUMBER : [0-9]+ ;
POWER  : '^' ;
PLUS   : '+' ;
MINUS  : '-' ;
OPEN   : '(' ;
CLOSE  : ')' ;
COMMA  : ',' ;
SPACE  : ' '+ -> skip ;
