using System.Numerics;
using FecStream.Analysis;
using FecStream.Linear;
using FecStream.WordDecoders;

namespace FecStream.Simulation;

/// <summary>The exact word error rate of a decoder, where one can be had.</summary>
internal sealed class TheoreticalErrorRate(WordDecoder decoder)
{
    private const long MaxSteps = 1L << 28;

    private readonly LinearCode _code = decoder.Code;
    private readonly Lazy<long[]?> _solvable = new(() =>
        ColumnSearch.Cost(decoder.Code, decoder.Code.Redundancy) <= MaxSteps
            ? ColumnSearch.CountIndependentSets(decoder.Code)
            : null);

    private bool AlwaysAnswers =>
        decoder.Method is DecodingMethod.Syndrome or DecodingMethod.StandardArray or DecodingMethod.Dictionary;

    public double? WordError(SymbolChannel channel)
    {
        if (channel.Kind == ChannelKind.Erasure)
        {
            return AlwaysAnswers ? null : OfErasures(channel);
        }

        if (!AlwaysAnswers)
        {
            return decoder.Radius is int radius ? channel.ChanceOfMoreThan(radius, _code.Length) : null;
        }

        // In a burst, errors of one weight are not equally likely, so it matters which are leaders unless all or none
        // are.
        IReadOnlyList<BigInteger>? leaders =
            (decoder as CosetLeaderDecoder)?.LeaderWeights ?? CodeAnalysis.Of(_code).CosetLeaderWeights;
        return leaders is null ? null
            : channel.Kind == ChannelKind.Symmetric
                ? SymmetricChannel.ChanceOfOtherErrors(_code, leaders, channel.Probability)
            : leaders.SequenceEqual(Binomial.Shells(_code.Length, _code.Field.Order, leaders.Count - 1))
                ? channel.ChanceOfMoreThan(leaders.Count - 1, _code.Length)
            : null;
    }

    private double? OfErasures(SymbolChannel channel)
    {
        if ((decoder.MaxErasures ?? (CodeAnalysis.Of(_code).IsMds == true ? _code.Redundancy : null)) is int most)
        {
            return channel.ChanceOfMoreThan(most, _code.Length);
        }

        BigInteger[] all = Binomial.Shells(_code.Length, 2, _code.Length);
        return _solvable.Value is long[] solvable
            ? Binomial.Expectation(_code.Length, channel.Probability, size =>
                Binomial.ShareLeft(all[size], solvable[size]))
            : null;
    }
}
