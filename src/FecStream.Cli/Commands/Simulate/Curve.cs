using FecStream.Simulation;

namespace FecStream.Cli;

/// <summary>One code's results at each probability.</summary>
internal sealed record Curve(NamedCode Code, string Method, Simulator Simulator)
{
    public List<(double P, SimulationResult Result)> Points { get; } = [];
}
