/** acorn, taught the two habits of written mathematics that JavaScript lacks. */
import { Parser, tokTypes, type TokenType } from 'acorn';

/** The methods that acorn's plugin interface overrides. Its type declarations leave them out. */
interface Internals {
  finishOp(type: TokenType, length: number): void;
  parseMaybeUnary(errors: unknown, afterUnary: boolean, incrementing: boolean, inFor: boolean): unknown;
}

function withPowers(Base: typeof Parser): typeof Parser {
  class Powers extends (Base as unknown as new () => Internals) {
    /** `^` is `**`, with its precedence. */
    readToken_caret(): void {
      this.finishOp(tokTypes.starstar, 1);
    }

    /** `-x^2` is `-(x^2)`, where JavaScript demands parentheses. */
    override parseMaybeUnary(
      errors: unknown,
      _afterUnary: boolean,
      incrementing: boolean,
      inFor: boolean,
    ): unknown {
      return super.parseMaybeUnary(errors, false, incrementing, inFor);
    }
  }
  return Powers as unknown as typeof Parser;
}

export const FormulaParser: typeof Parser = Parser.extend(withPowers);
