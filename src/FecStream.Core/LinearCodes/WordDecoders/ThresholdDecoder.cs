using System.Numerics;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Reed and Solomon's original voting decoder, for any MDS code. Each choice of k symbols determines a codeword, and
/// counts as a vote for it. A codeword that agrees with the received word in j positions gets C(j, k) votes, so only a
/// codeword within the decoding radius can exceed the threshold.
/// </summary>
internal sealed class ThresholdDecoder : WordDecoder
{
    private const int MaxVotes = 1 << 18;
    private const long MaxSteps = 1L << 30;

    public ThresholdDecoder(LinearCode code)
        : base(code, DecodingMethod.Threshold)
    {
        BigInteger votes = Binomial.Choose(code.Length, code.Dimension);
        if (votes > MaxVotes || votes * BigInteger.Pow(code.Redundancy, 3) > MaxSteps)
        {
            throw new TooCostlyException(
                $"Threshold decoding of {code} casts {TooCostlyException.Count(votes)} votes for each word, "
                + "which takes too long. The method auto corrects as much.");
        }

        if (CodeAnalysis.Of(code).IsMds != true)
        {
            throw new ArgumentException(
                $"Threshold decoding needs an MDS code, and {code} is not one. The method auto suits any.");
        }
    }

    internal override int? Radius => Code.Redundancy / 2;

    internal override int? MaxErasures => Code.Redundancy;

    internal override int[]? FindError(
        ReadOnlySpan<int> word, ReadOnlySpan<int> erasures, ICollection<string>? steps = null)
    {
        int spare = Code.Redundancy - erasures.Length;
        if (spare < 0)
        {
            steps?.Add($"Fewer than {Code.Dimension} symbols are left to vote.");
            return null;
        }

        int[] syndrome = Code.ReducedSyndrome(word),
            known = [.. Enumerable.Range(0, Code.Length).Except(erasures.ToArray())];
        BigInteger threshold = Binomial.Choose(known.Length - (spare / 2) - 1, Code.Dimension);
        steps?.Add(
            $"Each of the {Binomial.Choose(known.Length, spare):N0} choices of {Code.Dimension} symbols votes for a "
            + $"codeword. One with more than {threshold:N0} votes wins.");
        Dictionary<string, int> votes = [];
        foreach (int[] ignored in Vectors.Subsets(known, spare))
        {
            int[] error = ErasureSolver.Solve(Code, syndrome, [.. erasures, .. ignored]).Error!;
            string candidate = Vectors.Text(error);
            if ((votes[candidate] = votes.GetValueOrDefault(candidate) + 1) > threshold)
            {
                steps?.Add($"A codeword wins after {votes.Values.Sum():N0} votes, among {votes.Count:N0} candidates.");
                return error;
            }
        }

        steps?.Add($"No codeword wins: the best has {votes.Values.Max():N0} votes.");
        return null;
    }
}
