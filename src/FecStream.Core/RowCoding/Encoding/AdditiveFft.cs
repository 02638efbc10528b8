using FecStream.Fields;
using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>Builds the Reed-Solomon encoder of Lin, Al-Naffouri and Han (2016) as a network of butterflies.</summary>
/// <remarks>
/// The bytes below a power of two m form a subspace of GF(256), and every aligned block of m points is a coset of it.
/// The inverse FFT of a block gives the polynomial of degree below m through its symbols. A word passes the m checks
/// exactly when these polynomials add up to zero, so the parity, which is the first block, is the FFT of the sum of all
/// the others. That takes log2(m) / 2 multiplications for each symbol, where a matrix takes m.
/// </remarks>
internal sealed class AdditiveFft
{
    /// <summary>The least m for which there is a network; below it a matrix is as good.</summary>
    public const int SmallestSize = 4;

    private readonly int _size;
    private readonly (int FirstLayer, int Layers)[] _passes;
    private readonly List<ButterflyStep> _steps = [];

    private AdditiveFft(int size)
    {
        _size = size;
        _passes = int.Log2(size) switch
        {
            2 => [(0, 2)],
            3 => [(0, 3)],
            4 => [(0, 2), (2, 2)],
            5 => [(0, 3), (3, 2)],
            6 => [(0, 3), (3, 3)],
            _ => [(0, 3), (3, 2), (5, 2)],
        };
    }

    /// <summary>
    /// The network from the data rows to the parity rows. With <paramref name="subtractParity"/>, the stored parity
    /// follows the data among the inputs and is subtracted, which leaves the syndromes.
    /// </summary>
    public static ButterflyNetwork Build(int size, int dataRows, int parityRows, bool subtractParity)
    {
        AdditiveFft fft = new(size);
        for (int firstRow = 0; firstRow < dataRows; firstRow += size)
        {
            fft.AddInverseToSum(firstRow, dataRows);
        }

        fft.TransformSum(parityRows, subtractParity ? dataRows : null);
        return new ButterflyNetwork(dataRows + (subtractParity ? parityRows : 0), parityRows, 2 * size, [.. fft._steps])
        {
            IsSumOfFours = size == 4 && !subtractParity,
        };
    }

    private static RowAddress Sum(int position) => new(RowBank.Scratch, position);

    private RowAddress Work(int position) => new(RowBank.Scratch, _size + position);

    private void AddInverseToSum(int firstRow, int dataRows)
    {
        for (int pass = 0; pass < _passes.Length; pass++)
        {
            bool last = pass == _passes.Length - 1;
            AddPass(
                pass,
                inverse: true,
                firstPoint: _size + firstRow,
                source: pass > 0 ? Work : at => firstRow + at < dataRows ? new(RowBank.Input, firstRow + at) : default,
                addend: last && firstRow > 0 ? Sum : null,
                target: last ? Sum : Work);
        }
    }

    private void TransformSum(int parityRows, int? firstParityInput)
    {
        for (int pass = _passes.Length - 1; pass >= 0; pass--)
        {
            AddPass(
                pass,
                inverse: false,
                firstPoint: 0,
                source: Sum,
                addend: pass == 0 && firstParityInput is int first
                    ? at => at < parityRows ? new(RowBank.Input, first + at) : default
                    : null,
                target: pass > 0 ? Sum : at => at < parityRows ? new(RowBank.Output, at) : default);
        }
    }

    private void AddPass(
        int pass, bool inverse, int firstPoint,
        Func<int, RowAddress> source, Func<int, RowAddress>? addend, Func<int, RowAddress> target)
    {
        (int firstLayer, int layers) = _passes[pass];
        int count = 1 << layers;
        for (int start = 0; start < _size; start++)
        {
            // A step takes the positions that differ only in the bits of its layers.
            bool startsAStep = ((start >> firstLayer) & (count - 1)) == 0;
            if (!startsAStep || target(start).Bank == RowBank.None)
            {
                continue;
            }

            List<byte> factors = [];
            for (int layer = firstLayer; layer < firstLayer + layers; layer++)
            {
                for (int block = 0; block < count << firstLayer; block += 2 << layer)
                {
                    factors.Add(RecursiveAdditiveFft.TwiddleFactor(layer, firstPoint + start + block));
                }
            }

            _steps.Add(
                new ButterflyStep(
                    inverse, [.. factors], Rows(source), addend is null ? null : Rows(addend), Rows(target)));

            RowAddress[] Rows(Func<int, RowAddress> address)
            {
                RowAddress[] rows = new RowAddress[count];
                for (int i = 0; i < count; i++)
                {
                    rows[i] = address(start + (i << firstLayer));
                }

                return rows;
            }
        }
    }
}
