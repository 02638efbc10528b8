using System.Numerics;
using FecStream.Analysis;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Simulation;

/// <summary>Computes the exact word error rate of a decoder on a channel, where an affordable formula exists.</summary>
internal sealed class TheoreticalErrorRate(WordDecoder decoder)
{
    private const long MaxSteps = 1L << 28;

    private readonly LinearCode _code = decoder.Code;
    private readonly Lazy<long[]?> _solvable = new(() =>
        CheckColumnSearch.Cost(decoder.Code, decoder.Code.Redundancy) <= MaxSteps
            ? CheckColumnSearch.CountIndependentSets(decoder.Code)
            : null);

    private bool IsCompleteDecoder =>
        decoder.Method is DecodingMethod.Syndrome or DecodingMethod.StandardArray or DecodingMethod.Dictionary;

    public double? WordError(SymbolChannel channel)
    {
        if (channel.Kind == ChannelKind.Erasure)
        {
            return IsCompleteDecoder ? null : OfErasures(channel);
        }

        if (!IsCompleteDecoder)
        {
            return decoder.Radius is int radius ? channel.ChanceOfMoreThan(radius, _code.Length) : null;
        }

        // On a burst channel, error patterns of equal weight are not equally likely. Counting the coset leaders is then
        // enough only if, for each weight, either all patterns are leaders or none is.
        IReadOnlyList<BigInteger>? leaders =
            (decoder as CosetLeaderDecoder)?.LeaderWeights ?? CodeAnalysis.Of(_code).CosetLeaderWeights;
        if (leaders is null)
        {
            return null;
        }

        if (channel.Kind == ChannelKind.Symmetric)
        {
            return SymmetricChannel.ChanceOfOtherErrors(_code, leaders, channel.Probability);
        }

        int coveringRadius = leaders.Count - 1;
        bool leadersFillSphere =
            leaders.SequenceEqual(Binomial.CountByWeight(_code.Length, _code.Field.Order, coveringRadius));
        return leadersFillSphere ? channel.ChanceOfMoreThan(coveringRadius, _code.Length) : null;
    }

    private double? OfErasures(SymbolChannel channel)
    {
        if ((decoder.MaxErasures
            ?? (CodeAnalysis.Of(_code).IsMds == true ? _code.Redundancy : null)) is int maxErasures)
        {
            return channel.ChanceOfMoreThan(maxErasures, _code.Length);
        }

        BigInteger[] all = Binomial.CountByWeight(_code.Length, 2, _code.Length);
        return _solvable.Value is long[] solvable
            ? Binomial.Expectation(_code.Length, channel.Probability, size =>
                Binomial.RemainingFraction(all[size], solvable[size]))
            : null;
    }
}
