using System.Numerics;
using System.Runtime.CompilerServices;
using FecStream.Kernels;
using FecStream.Linear;

namespace FecStream.Analysis;

/// <summary>
/// The properties of a linear code, such as its minimum distance and weight distribution. Each is computed exactly on
/// first use, and is null if that would take more than a few seconds; none is an estimate. Instances are thread-safe.
/// </summary>
public sealed class CodeAnalysis
{
    private const long MaxSearchSteps = 1L << 29;

    private static readonly ConditionalWeakTable<LinearCode, CodeAnalysis> Known = [];

    private readonly LinearCode _code;
    private readonly Lazy<BigInteger[]?> _counted;
    private readonly Lazy<(int Least, int Most)> _distance;
    private readonly Lazy<CosetWeights?> _cosets;

    private CodeAnalysis(LinearCode code)
    {
        _code = code;
        _counted = new(() => WeightEnumerator.TryCount(code));
        _distance = new(BoundDistance);
        _cosets = new(() => CosetWeights.IsAffordable(code) ? new CosetWeights(code) : null);
    }

    /// <summary>
    /// The minimum weight d of a nonzero codeword. It is null if it is too costly to compute, or if the code has no
    /// nonzero codeword.
    /// </summary>
    public int? MinimumDistance => DistanceAtLeast == DistanceAtMost && _code.Dimension > 0 ? DistanceAtLeast : null;

    /// <summary>
    /// A proven lower bound on the minimum distance d, equal to d when d is known. It is n + 1 if the code has no
    /// nonzero codeword.
    /// </summary>
    public int DistanceAtLeast => _distance.Value.Least;

    /// <summary>A proven upper bound on the minimum distance d.</summary>
    public int DistanceAtMost => _distance.Value.Most;

    /// <summary>The number of errors that can always be corrected, t = (d - 1) / 2.</summary>
    public int? CorrectableErrors => (MinimumDistance - 1) / 2;

    /// <summary>The number of codewords, q^k.</summary>
    public BigInteger Codewords => BigInteger.Pow(_code.Field.Order, _code.Dimension);

    /// <summary>The number of cosets, q^(n - k).</summary>
    public BigInteger Cosets => BigInteger.Pow(_code.Field.Order, _code.Redundancy);

    /// <summary>The number of codewords of each weight from 0 to n.</summary>
    public IReadOnlyList<BigInteger>? WeightDistribution =>
        field ??= (IsMds == true ? WeightEnumerator.OfMdsCode(_code) : _counted.Value)?.AsReadOnly();

    /// <summary>The number of cosets whose leader has each weight from 0 to the covering radius.</summary>
    public IReadOnlyList<BigInteger>? CosetLeaderWeights =>
        field ??= (IsPerfect == true ? Shells(PerfectRadius) : CosetTable?.Count())?.AsReadOnly();

    /// <summary>
    /// The greatest distance from any word to its nearest codeword. For a Reed-Solomon code it is n - k.
    /// </summary>
    public int? CoveringRadius =>
        _code.Known.Roots?.Field.Equals(_code.Field) == true ? _code.Redundancy : CosetLeaderWeights?.Count - 1;

    /// <summary>Whether the code is perfect: every word is within distance t of exactly one codeword.</summary>
    public bool? IsPerfect =>
        PerfectRadius >= 0 ? DistanceReaches(Math.Min(2 * PerfectRadius, _code.Length) + 1) : false;

    /// <summary>Whether the code is maximum distance separable: d = n - k + 1.</summary>
    public bool? IsMds => DistanceReaches(_code.Redundancy + 1);

    /// <summary>The classical bounds for codes of this length and distance.</summary>
    public CodeBounds? Bounds =>
        MinimumDistance is int distance ? CodeBounds.For(_code.Field.Order, _code.Length, distance) : null;

    internal CosetWeights? CosetTable => _cosets.Value;

    // The radius at which a Hamming sphere has exactly as many words as the code has cosets; -1 if there is no such
    // radius.
    private int PerfectRadius
    {
        get
        {
            BigInteger left = Cosets;
            return Array.FindIndex(Shells(_code.Redundancy), shell => (left -= shell).IsZero);
        }
    }

    /// <summary>Returns the analysis of a code. It is cached for as long as the code object lives.</summary>
    public static CodeAnalysis Of(LinearCode code) => Known.GetValue(code, static code => new CodeAnalysis(code));

    private BigInteger[] Shells(int radius) => Binomial.CountByWeight(_code.Length, _code.Field.Order, radius);

    // Whether the minimum distance is at least the given one; null if the known bounds do not decide that.
    private bool? DistanceReaches(int distance)
    {
        if (DistanceAtLeast >= distance)
        {
            return true;
        }

        return DistanceAtMost < distance ? false : null;
    }

    private (int, int) BoundDistance()
    {
        (int lower, int upper) = (_code.Known.MinDistance, _code.Redundancy + 1);
        if (_code.Dimension == 0)
        {
            return (upper, upper);
        }

        for (int row = 0; row < _code.Dimension; row++)
        {
            upper = Math.Min(upper, SymbolRowOperations.Weight(_code.SystematicGenerator.Row(row)));
        }

        if (_code.Known.IsExact || lower == upper)
        {
            return (lower, lower);
        }

        if (_counted.Value is BigInteger[] counts)
        {
            int distance = Array.FindIndex(counts, 1, count => !count.IsZero);
            return (distance, distance);
        }

        return _code.Field.Order == 2
            ? new InformationSetSearch(_code).Distance(lower, upper, MaxSearchSteps)
            : CheckColumnSearch.Distance(_code, lower, upper, MaxSearchSteps);
    }
}
