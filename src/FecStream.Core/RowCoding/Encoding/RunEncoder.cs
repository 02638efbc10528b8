using System.Numerics;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>
/// Computes the parity of a <see cref="ReedSolomonCode"/> from one run of data rows at a time, so that the caller can
/// read every run into the same small buffer.
/// </summary>
/// <remarks>
/// The parity is the FFT of a sum with one term for each block of m data rows; see <see cref="FftNetworkBuilder"/>. A
/// run is a whole number of such blocks, and only the m rows of the sum are kept between runs.
/// </remarks>
internal sealed class RunEncoder
{
    public const int MinParityRows = FftNetworkBuilder.SmallestSize;

    // Each run reads and writes the sum once, which would be most of the work if runs were shorter than this.
    private const int MinRunRows = 32;

    private readonly RowKernel _kernel;
    private readonly ButterflyNetwork[] _runs;

    public RunEncoder(int dataRows, int parityRows, RowKernel kernel)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(parityRows, MinParityRows);
        int size = (int)BitOperations.RoundUpToPowerOf2((uint)parityRows), shortestRun = Math.Max(size, MinRunRows);

        // With few data rows, a run and the sum together would be no smaller than the whole code.
        RunRows = dataRows < 2 * shortestRun ? dataRows : shortestRun;
        _kernel = kernel;
        _runs = new ButterflyNetwork[(dataRows + RunRows - 1) / RunRows];
        for (int run = 0, first = 0; run < _runs.Length; run++, first += RunRows)
        {
            _runs[run] =
                FftNetworkBuilder.BuildRun(size, first, Math.Min(RunRows, dataRows - first), dataRows, parityRows);
        }
    }

    public int Runs => _runs.Length;

    /// <summary>The number of data rows in every run but the last, which may have fewer.</summary>
    public int RunRows { get; }

    /// <summary>The number of rows that hold the sum. It is at least the number of parity rows.</summary>
    public int SumRows => _runs[0].Outputs;

    public int RowsIn(int run) => _runs[run].Inputs;

    /// <summary>
    /// Adds a run to the sum, whose contents before the first run do not matter. Runs must be added in order. After the
    /// last one, the first rows of the sum are the parity.
    /// </summary>
    public void Add(int run, ReadOnlySpan<Memory<byte>> data, ReadOnlySpan<Memory<byte>> sum)
    {
        // A kernel makes its last vector overlap the one before if the length requires it. Here that would add some
        // columns to the sum twice.
        if (sum[0].Length % AlignedMemory.CacheLine != 0)
        {
            throw new ArgumentException("The rows must be a whole number of cache lines long.", nameof(sum));
        }

        _kernel.Transform(_runs[run], data, sum);
    }
}
