namespace FecStream.Streaming;

/// <summary>
/// What a container holds and what damage it can survive, from a few headers of each stripe. The data is not checked.
/// </summary>
public sealed class ContainerInfo
{
    /// <summary>
    /// The chance of any loss at which <see cref="LikelyCellLoss"/> and <see cref="LikelyBitErrorRate"/> are stated.
    /// </summary>
    private const double Risk = 0.001;

    private ContainerInfo()
    {
    }

    /// <summary>The version of the format.</summary>
    public int FormatVersion { get; } = CellHeader.Version;

    /// <summary>How many containers follow each other in the input.</summary>
    public long Containers { get; private set; }

    /// <summary>The length of the original data, according to the stripes that were found.</summary>
    public long DataBytes { get; private set; }

    /// <summary>Whether every stripe was found, in order and up to the end mark.</summary>
    public bool HasAllStripes { get; private set; } = true;

    /// <summary>
    /// The distinct shapes of the stripes. A container usually has one shape for its last stripe and one for all the
    /// others.
    /// </summary>
    public IReadOnlyList<StripeShape> Stripes { get; private set; } = [];

    /// <summary>The stored size that the stripes found would have if they were undamaged.</summary>
    public long StoredBytes => Stripes.Sum(shape => shape.Count * shape.StoredBytes);

    /// <summary>The longest burst that every stripe is sure to survive.</summary>
    public long LongestBurst => Stripes.Min(shape => shape.LongestBurst);

    /// <summary>How many cells, chosen by an adversary, every stripe is sure to survive losing.</summary>
    public int LostCells => Stripes.Min(shape => shape.LostCells);

    /// <summary>How many wrong bytes, chosen by an adversary, every codeword is sure to survive.</summary>
    public int WrongBytes => Stripes.Min(shape => shape.WrongBytes);

    /// <summary>
    /// The share of cells that may be lost at random, with a chance of at most 0.1% of losing data.
    /// </summary>
    public double LikelyCellLoss => GreatestSafeRate((shape, rate) => shape.RiskOfCellLoss(rate));

    /// <summary>The rate at which bits may flip at random, with a chance of at most 0.1% of losing data.</summary>
    public double LikelyBitErrorRate => GreatestSafeRate((shape, rate) => shape.RiskOfBitErrors(rate));

    /// <summary>
    /// Reads a container's headers. If the stream can seek, only the start of each stripe is read, plus enough of one
    /// stripe to find the description of a custom code.
    /// </summary>
    /// <exception cref="UnrecognisedFormatException">The input is not a container, or has a newer format.</exception>
    public static async Task<ContainerInfo> ReadAsync(Stream container, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(container);
        ContainerInfo info = new();
        Dictionary<(StripeLayout Layout, CodeSummary Code), long> counts = [];
        StripeLabel? previous = null;
        StripeHeaderSampler sampler = new(container);
        while (await sampler.NextAsync(cancellationToken).ConfigureAwait(false) is StripeLabel label)
        {
            bool continues = previous is { IsLast: false } && label.Stream == previous.Stream && label.Offset > 0;
            long expected = continues ? previous!.Data.End : 0;
            info.Containers += continues ? 0 : 1;
            info.HasAllStripes &= label.Offset == expected && (continues || previous?.IsLast != false);
            if (label.Offset >= expected)
            {
                info.DataBytes = long.CreateSaturating((Int128)info.DataBytes + label.Data.End - expected);
                (StripeLayout, CodeSummary) shape = (label.Layout, CodeSummary.Of(label.Layout, sampler.Description));
                counts[shape] = counts.GetValueOrDefault(shape) + 1;
                previous = label;
            }
        }

        info.HasAllStripes &= previous?.IsLast ?? throw UnrecognisedFormatException.NotAContainer(sampler.Position);
        info.Stripes = [.. counts.Select(entry => new StripeShape(entry.Key.Layout, entry.Key.Code, entry.Value))];
        return info;
    }

    // The risk grows with the rate, so the greatest safe rate is found by bisection on a logarithmic scale.
    private double GreatestSafeRate(Func<StripeShape, double, double> riskOf)
    {
        double safe = 1e-18, unsafeRate = 0.5;
        while (unsafeRate / safe > 1.001)
        {
            double rate = Math.Sqrt(safe * unsafeRate);
            (safe, unsafeRate) = Stripes.Sum(shape => riskOf(shape, rate)) <= Risk ? (rate, unsafeRate) : (safe, rate);
        }

        return safe;
    }
}
