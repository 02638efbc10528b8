using FecStream.Simulation;

namespace FecStream.Cli;

/// <summary>The simulation results of one code, with one point for each channel error probability.</summary>
internal sealed record ErrorRateCurve(NamedCode Code, string Method, Simulator Simulator)
{
    public List<(double P, SimulationResult Result)> Points { get; } = [];
}
