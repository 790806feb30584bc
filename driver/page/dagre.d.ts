// The part of dagre that drawings.js uses, for the type checker.

declare namespace dagre {
  type Point = { x: number; y: number };
  type Size = { width: number; height: number };
  type Edge = { v: string; w: string };

  namespace graphlib {
    class Graph {
      constructor(options: { multigraph: boolean });
      setGraph(options: object): void;
      setNode(name: string, size: Size): void;
      setEdge(from: string, to: string, label: object, name: string): void;
      graph(): Size;
      node(name: string): Point & Size;
      edges(): Edge[];
      edge(edge: Edge): Point & { points: Point[]; text?: string };
    }
  }

  function layout(graph: graphlib.Graph): void;
}
