from typing import final

from cellsched._core import Encoding

@final
class SequenceEncoding(Encoding): ...
