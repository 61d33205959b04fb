import { Cavity } from './cavity.js';
import { Collapser } from './collapse.js';
import { Energy } from './energy.js';
import { Mirror } from './mirror.js';
import { Relocator } from './relocate.js';
import { Repairer } from './repair.js';
import { SliverRemover } from './slivers.js';
import { Splitter } from './split.js';
import { Survey } from './survey.js';
import { Swapper } from './swap.js';
import { Tightener } from './tighten.js';
import { Workspace } from './workspace.js';

/** What a sweep may do besides the operations that lower the energy. */
export interface Turn {
  /** Split and collapse for the sake of size alone. */
  readonly forces: boolean;
  /** Try everything on the worst cells, which is costly. */
  readonly repairs: boolean;
  /** Do nothing but remove slivers. */
  readonly isForAngles?: boolean;
}

/** A workspace with the operators that act on it. */
export class Editor {
  readonly space: Workspace;
  readonly cavity: Cavity;
  readonly relocator: Relocator;
  readonly splitter: Splitter;
  readonly collapser: Collapser;
  readonly swapper: Swapper;
  private readonly survey: Survey;
  private readonly repairer: Repairer;
  private readonly sliverRemover: SliverRemover;
  private readonly tightener: Tightener;

  constructor(dim: number, rank = dim) {
    this.space = new Workspace(dim, rank);
    this.cavity = new Cavity(this.space, new Energy(rank));
    this.cavity.echo = new Mirror(this.cavity);
    this.survey = new Survey(this.space);
    this.relocator = new Relocator(this.cavity);
    this.splitter = new Splitter(this.cavity, this.relocator);
    this.collapser = new Collapser(this.cavity, this.relocator);
    this.swapper = new Swapper(this.cavity);
    this.tightener = new Tightener(this.cavity, this.splitter);
    this.sliverRemover = new SliverRemover(this.cavity);
    this.repairer = new Repairer(this.cavity, this.collapser, this.splitter, this.swapper, this.relocator);
  }

  /** Gives each waiting vertex one turn of every operator, and returns how many splits and collapses were forced. */
  sweep({ forces, repairs, isForAngles }: Turn): number {
    if (isForAngles) {
      this.sliverRemover.sweep();
      return 0;
    }
    const { survey } = this;
    survey.sweep();
    const forced = this.collapser.sweep(survey.short, forces) + this.splitter.sweep(survey.long, forces);
    this.swapper.sweep();
    this.relocator.sweep();
    if (!repairs) return forced;
    const tightened = this.tightener.sweep();
    this.repairer.sweep();
    return forced + (forces ? tightened : 0);
  }
}

const editors = new Map<string, Editor>();

/** This thread's editor. Keeping it keeps its buffers, and the code that V8 compiled for its objects. */
export function editorFor(dim: number, rank = dim): Editor {
  const key = `${rank} in ${dim}`;
  if (!editors.has(key)) editors.set(key, new Editor(dim, rank));
  return editors.get(key) as Editor;
}
