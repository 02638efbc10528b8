using System.Numerics;
using FecStream.Algebra;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>Decides whether two short codes differ only in the order of their positions.</summary>
public static class Equivalence
{
    private const int MaxLength = 128;
    private const int MaxWords = 1 << 16;
    private const long MaxSteps = 1L << 30;

    /// <summary>
    /// Finds a permutation for which <c>code.Permute(permutation)</c> is the other code; null if there is none.
    /// </summary>
    /// <exception cref="TooCostlyException">
    /// The codes are too large, or share so many symmetries that the search reaches its step limit.
    /// </exception>
    public static int[]? FindPermutation(LinearCode code, LinearCode other)
    {
        ArgumentNullException.ThrowIfNull(code);
        ArgumentNullException.ThrowIfNull(other);
        if (!code.Field.Equals(other.Field) || (code.Length, code.Dimension) != (other.Length, other.Dimension))
        {
            return null;
        }

        // A permutation that maps one dual code to the other also maps the codes, so list whichever has fewer words.
        BigInteger words = BigInteger.Pow(code.Field.Order, Math.Min(code.Dimension, code.Redundancy));
        if (code.Length > MaxLength || words > MaxWords)
        {
            throw new TooCostlyException(
                $"The test lists {TooCostlyException.Count(words)} words of {code.Length} symbols, and the limit is "
                + $"{MaxWords:N0} words of {MaxLength}. Compare the weight distributions: "
                + "equivalent codes share theirs.");
        }

        PermutationSearch search =
            new(Columns(code, (int)words), Columns(other, (int)words), order =>
                code.Permute(order).IsSameCodeAs(other));
        return search.Run();
    }

    // Lists the words of the code or its dual, and returns for each position the symbols that the words have there.
    private static int[][] Columns(LinearCode code, int count)
    {
        Matrix basis = code.Dimension <= code.Redundancy ? code.Generator : code.ReducedCheck;
        int[][] words = [.. Vectors.All(basis.Field, basis.Rows).Select(message => basis.CombineRows(message))];
        return [.. Enumerable.Range(0, code.Length).Select(position =>
            Enumerable.Range(0, count).Select(word => words[word][position]).ToArray())];
    }

    // A backtracking search that matches positions one at a time. Each word has a hash of its weight and of its symbols
    // at the matched positions. A partial match can be right only if both codes have the same multiset of hashes. A
    // complete match is verified exactly.
    private sealed class PermutationSearch(int[][] source, int[][] target, Func<int[], bool> isRight)
    {
        private readonly int[] _order = new int[source.Length];
        private long _steps;

        public int[]? Run()
        {
            ulong[] sourceWeights = Weights(source), targetWeights = Weights(target);
            return Signatures(source, sourceWeights).SequenceEqual(Signatures(target, targetWeights))
                && Match(0, sourceWeights, targetWeights) ? _order : null;
        }

        private static ulong[] Weights(int[][] columns) =>
            [.. Enumerable.Range(0, columns[0].Length)
                .Select(word => (ulong)columns.Count(column => column[word] != 0) << 32)];

        private IEnumerable<ulong> Signatures(int[][] columns, ulong[] hashes) =>
            columns.Select(column => Refine(hashes, column, new ulong[hashes.Length])).Order();

        private bool Match(int position, ulong[] sourceHashes, ulong[] targetHashes)
        {
            if (position == _order.Length)
            {
                return isRight(_order);
            }

            ulong[] nextSource = new ulong[sourceHashes.Length], nextTarget = new ulong[sourceHashes.Length];
            ulong wanted = Refine(targetHashes, target[position], nextTarget);
            List<int[]> tried = [];
            foreach (int candidate in Enumerable.Range(0, _order.Length).Except(_order[..position]))
            {
                _order[position] = candidate;
                if (Refine(sourceHashes, source[candidate], nextSource) == wanted
                    && !tried.Exists(column => column.AsSpan().SequenceEqual(source[candidate])))
                {
                    if (Match(position + 1, nextSource, nextTarget))
                    {
                        return true;
                    }

                    tried.Add(source[candidate]);
                }
            }

            return false;
        }

        private ulong Refine(ulong[] hashes, int[] column, ulong[] refined)
        {
            if ((_steps += hashes.Length + 64) > MaxSteps)
            {
                throw new TooCostlyException(
                    $"The test found no answer in {MaxSteps:N0} steps: the codes have too many symmetries in common.");
            }

            ulong sum = 0;
            for (int word = 0; word < hashes.Length; word++)
            {
                sum += refined[word] = SplitMix.Mix(hashes[word] + (ulong)column[word] + 1);
            }

            return sum;
        }
    }
}
