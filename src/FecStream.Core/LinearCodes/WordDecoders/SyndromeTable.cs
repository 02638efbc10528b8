using System.Numerics;
using FecStream.Analysis;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.WordDecoders;

/// <summary>
/// Maps each syndrome to its coset leader, which is the error pattern of least weight that has that syndrome. A partial
/// table holds only the leaders up to a given weight. Among patterns of equal weight, the leader is the one whose
/// errors lie furthest left. Instances are immutable.
/// </summary>
/// <remarks>
/// Why a look-up decodes: a received word is r = c + e, a codeword plus an error. Every codeword has Hc = 0, so the
/// syndrome Hr = He depends on the error alone. The words with that syndrome (the coset) are exactly the errors that
/// could have turned some codeword into r, so subtracting the lightest of them gives a codeword nearest to r. If e has
/// weight at most (d - 1) / 2, then e is the leader: another pattern as light with the same syndrome would differ from
/// e by a nonzero codeword of weight below d, and there is no such codeword.
/// </remarks>
public sealed class SyndromeTable
{
    /// <summary>The most leaders that a table holds.</summary>
    internal const int MaxLeaders = 1 << 20;

    private const long MaxSteps = 1L << 31;

    // Removing the last nonzero symbol of a leader gives another leader. So each leader is stored as the index of that
    // parent, and the position and value of one more symbol.
    private readonly List<(int Parent, int Position, int Value)> _leaders = [(0, -1, 0)];
    private readonly Dictionary<ulong, int> _byHash = [];

    /// <summary>Builds the table.</summary>
    /// <param name="code">The code.</param>
    /// <param name="maxWeight">The weight of the heaviest leaders to include; null for all.</param>
    /// <exception cref="TooCostlyException">The table is too large.</exception>
    public SyndromeTable(LinearCode code, int? maxWeight = null)
    {
        ArgumentNullException.ThrowIfNull(code);
        ArgumentOutOfRangeException.ThrowIfNegative(maxWeight ?? 0, nameof(maxWeight));
        Code = code;
        int heaviest = Math.Min(maxWeight ?? code.Redundancy, code.Redundancy);
        BigInteger cosets = CodeAnalysis.Of(code).Cosets;
        int size = Size(code, heaviest) <= MaxLeaders ? (int)Size(code, heaviest) : throw TooLarge(code, heaviest);
        _byHash.EnsureCapacity(size);
        _byHash.Add(Hash(new int[code.Redundancy]), 0);

        // Breadth-first search: error patterns are generated in order of weight, so the first pattern that has a given
        // syndrome is a lightest one.
        long steps = 0;
        for (int parent = 0; parent < Count && Count < size && WeightOf(parent) < heaviest; parent++)
        {
            long children = (long)(code.Length - 1 - _leaders[parent].Position) * (code.Field.Order - 1);
            steps += children * (code.Redundancy + 16);
            if (steps > MaxSteps)
            {
                throw TooLarge(code, heaviest);
            }

            Extend(parent, size);
        }

        IsWhole = Count == cosets;
    }

    /// <summary>The code that the table decodes.</summary>
    public LinearCode Code { get; }

    /// <summary>The number of leaders.</summary>
    public int Count => _leaders.Count;

    /// <summary>Whether the table has a leader for every coset, that is, whether it is not partial.</summary>
    public bool IsWhole { get; }

    /// <summary>The leaders, lightest first.</summary>
    public IEnumerable<int[]> Leaders => Enumerable.Range(0, Count).Select(Leader);

    /// <summary>The leader of a word's coset; null if the table is partial and does not contain that leader.</summary>
    public int[]? FindLeader(ReadOnlySpan<int> word)
    {
        Code.Generator.CheckVector(word, Code.Length);
        return LeaderOf(Code.ReducedSyndrome(word));
    }

    /// <summary>
    /// Whether a table of the leaders up to the given weight is certain to fit the size limit and is quick to build.
    /// </summary>
    internal static bool IsAffordable(LinearCode code, int maxWeight) =>
        Binomial.SphereVolume(code.Length, code.Field.Order, maxWeight) is BigInteger errors
        && errors <= MaxLeaders && errors * (code.Redundancy + 16) <= MaxSteps / 32;

    internal static TooCostlyException TooLarge(LinearCode code, int maxWeight)
    {
        int fits = Enumerable.Range(0, maxWeight).TakeWhile(weight => IsAffordable(code, weight)).LastOrDefault();
        BigInteger size = Size(code, maxWeight);
        string count = size == CodeAnalysis.Of(code).Cosets
            ? $"{code.Field.Order}^{code.Redundancy} cosets ({TooCostlyException.Count(size)})"
            : $"up to {TooCostlyException.Count(size)} leaders of weight {maxWeight} or less";
        return new TooCostlyException(
            $"The syndrome table of {code} has {count}, which is too many to work out. A partial table with a maximum "
            + $"weight of {fits} would do, and the method auto needs none.");
    }

    internal int[] Leader(int index)
    {
        int[] leader = new int[Code.Length];
        for (; index > 0; index = _leaders[index].Parent)
        {
            leader[_leaders[index].Position] = _leaders[index].Value;
        }

        return leader;
    }

    /// <summary>
    /// Finds the leader for a syndrome that <see cref="LinearCode.ReducedSyndrome"/> computed. The look-up is by hash,
    /// so the leader's syndrome is recomputed to rule out a collision.
    /// </summary>
    internal int[]? LeaderOf(ReadOnlySpan<int> syndrome)
    {
        if (!_byHash.TryGetValue(Hash(syndrome), out int index))
        {
            return null;
        }

        int[] leader = Leader(index);
        return syndrome.SequenceEqual(Code.ReducedSyndrome(leader)) ? leader : null;
    }

    private static BigInteger Size(LinearCode code, int maxWeight) =>
        BigInteger.Min(CodeAnalysis.Of(code).Cosets, Binomial.SphereVolume(code.Length, code.Field.Order, maxWeight));

    // Reads the syndrome as a number in base q. The number is unique if it fits 64 bits, as it does in every complete
    // table. Otherwise the overflow is mixed back in.
    private ulong Hash(ReadOnlySpan<int> syndrome)
    {
        ulong hash = 0, q = (ulong)Code.Field.Order;
        foreach (int symbol in syndrome)
        {
            ulong overflow = Math.BigMul(hash, q, out hash);
            hash += (ulong)symbol + (overflow == 0 ? 0 : SplitMix.Mix(hash ^ overflow));
        }

        return hash;
    }

    private int WeightOf(int index) => index == 0 ? 0 : 1 + WeightOf(_leaders[index].Parent);

    // Tries every pattern that is the parent plus one error further right, and keeps those whose syndromes are new.
    private void Extend(int parent, int size)
    {
        int[] start = Code.ReducedSyndrome(Leader(parent)), syndrome = new int[start.Length];
        for (int position = _leaders[parent].Position + 1; position < Code.Length && Count < size; position++)
        {
            for (int value = 1; value < Code.Field.Order; value++)
            {
                start.CopyTo(syndrome, 0);
                Code.Field.AddMultiple(syndrome, value, Code.ReducedColumns.Row(position));
                if (_byHash.TryAdd(Hash(syndrome), Count))
                {
                    _leaders.Add((parent, position, value));
                }
            }
        }
    }
}
