using FecStream.Kernels;

namespace FecStream.Codes;

/// <summary>Builds the Reed-Solomon encoder of Lin, Al-Naffouri and Han (2016) as a network of butterflies.</summary>
/// <remarks>
/// Read <see cref="RecursiveAdditiveFft"/> first: it is the same computation in textbook form. With m parity checks,
/// the encoder takes the inverse FFT of each block of m data rows, adds the results, and takes the FFT of the sum. That
/// costs about log2(m) / 2 multiplications for each symbol, whereas a matrix costs one for each parity row.
/// This class unrolls the recursion into layers of butterflies, and combines two or three layers into one pass, so that
/// each step of a pass works on 4 or 8 rows that stay in vector registers.
/// </remarks>
internal sealed class FftNetworkBuilder
{
    /// <summary>
    /// The smallest FFT size for which a network is built. For smaller sizes a matrix product is as fast.
    /// </summary>
    public const int SmallestSize = 4;

    private readonly int _size;
    private readonly (int FirstLayer, int Layers)[] _passes;
    private readonly List<ButterflyStep> _steps = [];

    private FftNetworkBuilder(int size)
    {
        _size = size;
        _passes = size switch
        {
            4 => [(0, 2)],
            8 => [(0, 3)],
            16 => [(0, 2), (2, 2)],
            32 => [(0, 3), (3, 2)],
            64 => [(0, 3), (3, 3)],
            _ => [(0, 3), (3, 2), (5, 2)],
        };
    }

    /// <summary>
    /// Builds the network that computes the parity rows from the data rows. With <paramref name="subtractParity"/>, the
    /// stored parity rows follow the data rows as inputs and are subtracted from the result, so the outputs are zero in
    /// every column that is a codeword.
    /// </summary>
    public static ButterflyNetwork Build(int size, int dataRows, int parityRows, bool subtractParity)
    {
        FftNetworkBuilder fft = new(size);
        for (int firstRow = 0; firstRow < dataRows; firstRow += size)
        {
            fft.AddInverse(firstRow, dataRows - firstRow, firstRow, addend: firstRow > 0 ? Sum : null, target: Sum);
        }

        fft.TransformSum(parityRows, subtractParity ? dataRows : null);
        return new ButterflyNetwork(dataRows + (subtractParity ? parityRows : 0), parityRows, 2 * size, [.. fft._steps])
        {
            IsSumOfFours = size == 4 && !subtractParity,
        };
    }

    /// <summary>
    /// Builds the network for one run of a <see cref="RunEncoder"/>. Its inputs are the data rows of the run, and its
    /// outputs hold the sum from one run to the next. The last run leaves the parity in the first outputs.
    /// </summary>
    public static ButterflyNetwork BuildRun(int size, int firstRow, int rows, int dataRows, int parityRows)
    {
        FftNetworkBuilder fft = new(size);
        bool isFirstRun = firstRow == 0, isLastRun = firstRow + rows == dataRows;
        Func<int, RowAddress>? sumSoFar = isFirstRun ? null : Output;
        for (int done = 0; done < rows; done += size, sumSoFar = Sum)
        {
            bool passesSumOn = done + size >= rows && !isLastRun;
            fft.AddInverse(firstRow + done, rows - done, done, sumSoFar, target: passesSumOn ? Output : Sum);
        }

        if (isLastRun)
        {
            fft.TransformSum(parityRows, firstParityInput: null);
        }

        return new ButterflyNetwork(rows, isFirstRun && isLastRun ? parityRows : size, 2 * size, [.. fft._steps]);

        static RowAddress Output(int position) => new(RowBufferKind.Output, position);
    }

    // The first half of the scratch rows holds the sum of the blocks' polynomials. The second half holds the block that
    // is being transformed.
    private static RowAddress Sum(int position) => new(RowBufferKind.Scratch, position);

    private RowAddress Work(int position) => new(RowBufferKind.Scratch, _size + position);

    // Appends the steps that interpolate one block of data rows, padded with zeroes, and add the addend to the result.
    private void AddInverse(
        int firstRow, int rowsLeft, int firstInput, Func<int, RowAddress>? addend, Func<int, RowAddress> target)
    {
        for (int pass = 0; pass < _passes.Length; pass++)
        {
            bool isFirst = pass == 0, isLast = pass == _passes.Length - 1;
            AddPass(
                pass,
                inverse: true,
                firstPoint: _size + firstRow,
                source: isFirst ? DataRow : Work,
                addend: isLast ? addend : null,
                target: isLast ? target : Work);
        }

        RowAddress DataRow(int at) => at < rowsLeft ? new(RowBufferKind.Input, firstInput + at) : default;
    }

    // Appends the steps that evaluate the sum at the parity points.
    private void TransformSum(int parityRows, int? firstParityInput)
    {
        for (int pass = _passes.Length - 1; pass >= 0; pass--)
        {
            bool isLast = pass == 0;
            AddPass(
                pass,
                inverse: false,
                firstPoint: 0,
                source: Sum,
                addend: isLast && firstParityInput is not null ? StoredParityRow : null,
                target: isLast ? OutputRow : Sum);
        }

        RowAddress StoredParityRow(int at) =>
            at < parityRows ? new(RowBufferKind.Input, firstParityInput.GetValueOrDefault() + at) : default;

        RowAddress OutputRow(int at) => at < parityRows ? new(RowBufferKind.Output, at) : default;
    }

    private void AddPass(
        int pass, bool inverse, int firstPoint,
        Func<int, RowAddress> source, Func<int, RowAddress>? addend, Func<int, RowAddress> target)
    {
        (int firstLayer, int layers) = _passes[pass];
        int count = 1 << layers;
        for (int start = 0; start < _size; start++)
        {
            // One step processes the positions whose indices differ only in the bits of this pass's layers.
            bool startsAStep = ((start >> firstLayer) & (count - 1)) == 0;
            if (!startsAStep || target(start).Bank == RowBufferKind.None)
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
