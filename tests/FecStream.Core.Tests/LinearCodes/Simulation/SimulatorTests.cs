using FecStream.Linear;
using FecStream.Simulation;
using FecStream.WordDecoders;
using static FecStream.WordDecoders.DecodingMethod;

namespace FecStream.Tests.Simulation;

public class SimulatorTests
{
    private static readonly ulong Seed = (ulong)Seeded.Randoms(1).Single().Next();

    [Theory]
    [InlineData("hamming:3", Auto, ChannelKind.Symmetric, 0.05)]
    [InlineData("bch:15,7", Auto, ChannelKind.Symmetric, 0.15)]
    [InlineData("bch:15,7", Syndrome, ChannelKind.Symmetric, 0.15)]
    [InlineData("repetition:4,q=3", Dictionary, ChannelKind.Symmetric, 0.3)]
    [InlineData("golay:12", Column, ChannelKind.Symmetric, 0.1)]
    [InlineData("rs:15,9,q=16", Algebraic, ChannelKind.Erasure, 0.3)]
    [InlineData("extended-hamming:4", Auto, ChannelKind.Erasure, 0.25)]
    [InlineData("extended-hamming:4", Bounded, ChannelKind.Erasure, 0.25)]
    [InlineData("golay:11", Auto, ChannelKind.Erasure, 0.4)]
    [InlineData("golay:24", Auto, ChannelKind.Burst, 0.05)]
    [InlineData("hamming:3", Syndrome, ChannelKind.Burst, 0.4)]
    public void The_counts_agree_with_the_theory(string spec, DecodingMethod method, ChannelKind kind, double p)
    {
        const int Words = 30_000;
        var channel = kind switch
        {
            ChannelKind.Symmetric => SymbolChannel.Symmetric(p),
            ChannelKind.Erasure => SymbolChannel.Erasure(p),
            _ => SymbolChannel.Burst(p),
        };
        var result = Simulate(spec, method).Run(channel, Words, Seed);
        double theory = result.Theory!.Value, spread = 5 * Math.Sqrt(theory * (1 - theory) / Words);
        Assert.InRange(theory, 0.02, 0.9);
        Assert.InRange(result.WordErrorRate.Value, theory - spread, theory + spread);
    }

    [Fact]
    public void The_seed_decides_the_counts_and_the_threads_do_not()
    {
        SimulationResult Run(ulong seed, int threads) =>
            Simulate("golay:24")
                .Run(SymbolChannel.Symmetric(0.1), 10_001, seed,
                    new ParallelOptions { MaxDegreeOfParallelism = threads });
        Assert.Equal(Run(1, 1), Run(1, 7));
        Assert.NotEqual(Run(1, 1), Run(2, 1));
        Assert.Equal(10_001, Run(1, 2).Words);
    }

    [Fact]
    public void Failures_are_told_from_miscorrections()
    {
        var perfect = Simulate("hamming:3").Run(SymbolChannel.Symmetric(0.1), 2000, Seed);
        var erased = Simulate("hamming:3").Run(SymbolChannel.Erasure(0.4), 2000, Seed);
        Assert.True(perfect is { Failures: 0, Miscorrections: > 0 } && erased is { Failures: > 0, Miscorrections: 0 });
        Assert.Equal((0, 2000), (
            Simulate("hamming:3").Run(SymbolChannel.Burst(0), 2000).WordErrors, Simulate("hamming:3")
                .Run(SymbolChannel.Erasure(1), 2000).WordErrors));
    }

    [Fact]
    public void The_intervals_hold_the_truth_about_nineteen_times_in_twenty()
    {
        // A code that corrects nothing passes the channel's errors on, and in bursts they come in clusters.
        var simulator = Simulate("parity:40");
        var runs =
            Enumerable.Range(0, 400)
                .Select(run => simulator.Run(SymbolChannel.Burst(0.05), 500, Seed + (ulong)run)).ToList();
        Assert.InRange(runs.Count(run => run.BitErrorRate is { Low: <= 0.05, High: >= 0.05 }), 360, 397);
        Assert.InRange(
            runs.Count(run => run.WordErrorRate.Low <= run.Theory && run.Theory <= run.WordErrorRate.High), 360, 397);
    }

    [Fact]
    public void A_channel_that_cannot_be_is_refused()
    {
        Assert.Throws<ArgumentOutOfRangeException>(() => SymbolChannel.Symmetric(double.NaN));
        Assert.Throws<ArgumentException>(() => SymbolChannel.Burst(0.45));
        Assert.Throws<ArgumentException>(() => SymbolChannel.Burst(0.1, meanLength: 0.5));
    }

    private static Simulator Simulate(string spec, DecodingMethod method = Auto) =>
        new(WordDecoder.Create(CodeFamilies.Parse(spec), method));
}
